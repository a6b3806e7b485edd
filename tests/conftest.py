"""Fixtures that tests of several parts share."""

import pytest

from arzsim.workflow.template import lay_out


@pytest.fixture
def project(tmp_path):
    """A folder as `arzsim init` leaves it."""
    lay_out(tmp_path)
    return tmp_path
