"""Every name of the release is still there. ``public_names.txt`` here is that of 5a9fd71."""

import re
from pathlib import Path

HERE = Path(__file__).parent


def read(path):
    """The arguments, flags or parameters of each function, member, command and notebook."""
    found, owner = {}, ""
    for line in path.read_text(encoding="utf-8").splitlines():
        command = re.match(r"hydrolab (fetch \w+|\w+)", line)
        name = command[0] if command else re.match(r"[^(:]+", line)[0]
        owner = owner if line.startswith(" ") else name
        key = owner + name.strip() if line.startswith(" ") else name
        found[key] = re.findall(r"[\w-]+", line.removeprefix(name))
    return found


def test_no_name_is_lost_and_arguments_keep_their_order():
    released, today = read(HERE / "public_names.txt"), read(HERE.parent / "public_names.txt")
    lost = []
    for name, words in released.items():
        owner, _, member = name.rpartition(".")
        if name not in today and member not in today.get(owner, ()):  # it may now be a field
            lost.append(name)
        elif words:
            kept = [word for word in today[name] if word in words]
            in_python = name.startswith("hydrolab.")
            if kept != words if in_python else set(kept) != set(words):
                lost.append(f"{name}: {words} became {today[name]}")
    assert lost == []
