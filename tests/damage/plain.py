"""Table 3.5's nine rules, one step and one component at a time. Slow on purpose."""


def trapezoid(x, rise, top, end, foot):
    if top <= x <= end:
        return 1.0
    if rise < x < top:
        return (x - rise) / (top - rise)
    if end < x < foot:
        return (foot - x) / (foot - end)
    return 0.0


def plain_step(table, before, after, signed=False, fixed_start=None):
    """Damage to each row of ``table`` (six coefficients) from one step, in pu."""
    size = abs(after - before)
    if (before == 0) != (after == 0):
        return [row[3] * (fixed_start or size) for row in table]
    ramps = (
        (trapezoid(size, -2, -1, 0.05, 0.15), 0),
        (trapezoid(size, 0.05, 0.15, 0.15, 0.25), 1),
        (trapezoid(size, 0.15, 0.25, 98, 99), 2),
    )
    zones = (
        (trapezoid(after, -2, -1, 0.25, 0.35), 4),
        (trapezoid(after, 0.25, 0.35, 0.45, 0.55), 5),
        (trapezoid(after, 0.45, 0.55, 98, 99), 4),
    )
    change = after - before if signed else size
    lost = []
    for row in table:
        total = 0.0
        for ramp, i in ramps:
            for zone, j in zones:
                total += ramp * zone * abs(change * row[i] + after * row[j])
        lost.append(total)
    return lost


def plain_damage(unit, power_mw, signed=False):
    """A row for each step after the first."""
    table = unit.coefficients.tolist()
    power = [float(mw) / unit.rating_mw for mw in power_mw]
    power = [pu if pu > unit.off_pu else 0.0 for pu in power]
    return [plain_step(table, power[t - 1], power[t], signed) for t in range(1, len(power))]
