"""The papers' tables and the seeded stand-ins, as model objects: one module per paper."""
