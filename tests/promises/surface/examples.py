"""What each of the release's example configs resolves to."""

from promises import facts, today
from promises.released import RELEASE


def observe(folder):
    found = {}
    for path in sorted((RELEASE / "examples").glob("*.toml")):
        outcome = today.sunward("check", path, "--json")
        found[f"{path.name}: refusal"] = outcome.err if outcome.status else None
        found |= facts.values(f"{path.name}: ", {} if outcome.status else outcome.json)
    return {item: facts.ANY if item.endswith(".not_before") else found[item] for item in found}
