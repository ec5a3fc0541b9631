import random

import pytest

from sunward_sim._files.typed import parse_coordinate, parse_number, parse_pin


@pytest.mark.parametrize(
    ("text", "name", "degrees"),
    [
        ("36.1 N", "latitude", 36.1),
        ("36.1°s", "latitude", -36.1),
        ("52,5", "latitude", 52.5),
        ("52,500", "latitude", 52.5),
        ("S 33 52.5", "latitude", -33.875),
        ("−0°30′", "latitude", -0.5),
        ("36º 06’ 36” North", "latitude", 36.11),
        ("36:06:36", "latitude", 36.11),
        ("３６．１", "latitude", 36.1),
        ("79°57'W", "longitude", -79.95),
        ("79°57'36''E", "longitude", 79.96),
        ("\u00a0–79.95\u200e", "longitude", -79.95),
        ("180 deg west", "longitude", -180),
    ],
)
def test_coordinates_as_people_type_them(text, name, degrees):
    assert parse_coordinate(text, name) == pytest.approx(degrees, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("79.95 W", "swapped"),
        ("-36.1 S", "both a sign and S"),
        ("36°61'N", "60 or more"),
        ("90°00'01\"", "from -90 to 90"),
        ("36.1, -79.95", "one angle"),
        ("36.1 10", "one angle"),
        ("N 36 S", "one angle"),
        ("1e1", "one angle"),
        ("nan", "one angle"),
        ("", "one angle"),
        ("1" * 5000, "one angle"),
    ],
)
def test_doubtful_latitudes_are_refused(text, reason):
    with pytest.raises(ValueError, match=reason):
        parse_coordinate(text, "latitude")


def test_any_spelling_of_a_random_angle_gives_that_angle():
    rng = random.Random(1)
    for _ in range(3000):
        d, m, s = rng.randrange(180), rng.randrange(60), rng.randrange(600) / 10
        size, gap = d + m / 60 + s / 3600, rng.choice(["", " ", "\u00a0"])
        degree, minute, second = rng.choice(["°'\"", "º’”", "°′″", "   ", ":: "])
        body = rng.choice(
            [
                f"{size:.8f}",
                f"{d}{degree}{gap}{m + s / 60:.6f}{minute}",
                f"{d:03}{degree}{gap}{m:02}{minute}{gap}{s}{second}",
            ]
        ).replace(".", rng.choice(".,"))
        sign, form = rng.choice(
            [(1, "{}"), (1, "+{}"), (1, "{} E"), (-1, "−{}"), (-1, "{}w"), (-1, "W {}")]
        )
        text = form.format(body)
        assert parse_coordinate(text, "longitude") == pytest.approx(sign * size, abs=1e-7), text


def test_noise_gives_a_message_or_an_angle_in_range():
    rng, outcomes = random.Random(2), set()
    for _ in range(20_000):
        text = "".join(rng.choices("00112345689.,°'\": -+NSEWd²٣½\x00", k=rng.randrange(9)))
        try:
            degrees = parse_coordinate(text, "latitude")
        except ValueError as error:
            outcomes.add(str(error).split()[0])
        else:
            outcomes.add("read")
            assert abs(degrees) <= 90
            assert degrees >= 0 or "-" in text or "S" in text
            assert not set(text) & set("²½"), text
    assert outcomes == {"read", "must", "cannot", "has"}


@pytest.mark.parametrize(
    ("text", "number"), [("−60°", -60), ("0,667", 0.667), ("+.5", 0.5), ("1e3", 1000), ("07", 7)]
)
def test_numbers(text, number):
    assert parse_number(text) == number


def test_a_comma_that_may_separate_thousands_is_refused():
    with pytest.raises(ValueError, match=r"could be 2500 or 2\.500"):
        parse_number("2,500")


def test_pins_are_gpio_numbers_and_never_header_positions():
    assert [parse_pin(text) for text in ("GP16", "gpio 16", "IO16", "led")] == [16, 16, 16, "LED"]
    for text in ("pin 21", "D4", "GP"):
        with pytest.raises(ValueError, match="GPIO number"):
            parse_pin(text)
