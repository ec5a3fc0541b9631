import json
import random

import pytest

from sunward._settings.strict_json import parse


def test_any_text_is_read_as_pythons_own_parser_reads_it():
    chance = random.Random(1)
    for _ in range(500):
        words = ["".join(chance.choices('\\"{}[]:, aé\n', k=chance.randrange(7))) for _ in range(3)]
        config = {words[0]: {words[1]: words[2], "number": chance.uniform(-9, 9), "flag": True}}
        text = json.dumps(config, indent=chance.choice((None, 1)), ensure_ascii=False)
        assert parse(text.replace("\n", chance.choice(("\n", "\r\n"))).encode()) == config


@pytest.mark.parametrize("value", [b'"open', b'"escaped\\"', b'"'])
def test_a_string_that_does_not_close_is_refused_on_its_line(value):
    with pytest.raises(ValueError, match="line 2: expected a number"):
        parse(b'{"a": {\n"b": ' + value + b'\n"}}')
