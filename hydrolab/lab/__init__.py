"""Running notebooks and judging their results. Nothing here knows any one paper."""
