"""The numerical habits of the 1991 program, which its tables carry."""

from dataclasses import dataclass, fields

from hydrolab._errors import unknown


@dataclass(frozen=True)
class Conventions:
    """Each habit is off in the sound method and on in ``"thesis"``."""

    #: Move each load level to the nearest point of the grid.
    round_load: bool = False
    #: Cut each capacity down to the grid. Start-up costs still use the nameplate.
    truncate_capacity: bool = False
    #: Count load that equals the available capacity as lost.
    loss_at_equality: bool = False
    #: Read the load's frequency curve one grid step too high.
    frequency_one_step_up: bool = False
    #: Keep the printed sign of the last term of eq. 5.3.
    printed_pump_sign: bool = False
    #: Give a unit that is only partly charged from or off-loaded the wholly modified curves.
    whole_split: bool = False


def resolve(conventions: "str | Conventions") -> Conventions:
    """``"sound"``, ``"thesis"``, or any mixture of habits."""
    if isinstance(conventions, Conventions):
        return conventions
    if conventions not in ("sound", "thesis"):
        raise unknown("conventions", conventions, ("sound", "thesis"))
    return Conventions(**{habit.name: conventions == "thesis" for habit in fields(Conventions)})
