"""How soon each kind of stored fact reaches flash."""

import json

import pytest

from sunward_lab.rigs import MORNING
from sunward_sim._board import port
from sunward_sim._board.board import Board


@pytest.fixture
def board():
    return Board("RP2040", MORNING)


@pytest.fixture
def state(board):
    return port.boot(board).load("sunward._board.state").State(0)


def on_flash(board):
    return json.loads(board.flash.files.get("sunward_data/state.a", b" " * 11 + b"{}")[11:])


def spend_the_budget(state):
    for count in range(1, 31):
        state.still_s.put(count)
        state.end_turn(0)


def test_an_ordinary_fact_waits_for_the_end_of_the_turn_and_for_the_budget(board, state):
    state.latest_unix.put(5)
    assert on_flash(board) == {}
    state.end_turn(0)
    assert on_flash(board) == {"latest": 5}
    spend_the_budget(state)
    state.latest_unix.put(6)
    state.end_turn(899_000)
    assert on_flash(board)["latest"] == 5
    state.end_turn(900_000)
    assert on_flash(board)["latest"] == 6


def test_a_start_is_counted_before_anything_else_can_happen(board, state):
    spend_the_budget(state)
    state.starts.put([1, MORNING])
    assert on_flash(board)["starts"] == [1, MORNING]


def test_leaving_stow_is_noted_in_that_turn_with_the_budget_spent(board, state):
    state.stowed_at[1].put(90)
    spend_the_budget(state)
    assert on_flash(board)["secondary_drive"] == 90
    state.stowed_at[1].put(None)
    state.end_turn(0)
    assert "secondary_drive" not in on_flash(board)


def test_a_full_flash_is_not_tried_again_at_every_turn(board, state):
    state.stowed_at[0].put(0)
    spend_the_budget(state)
    board.flash.is_full = True
    state.stowed_at[0].put(None)
    state.end_turn(0)
    failed_us = board.now_us
    state.end_turn(0)
    assert board.now_us == failed_us  # an attempt takes time
    assert state.stowed_at[0].may_be_stale()
