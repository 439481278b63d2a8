import re

import pytest


def test_an_unknown_command_is_bad_usage(cli):
    result = cli("frobnicate")
    assert result.status == 2
    assert "frobnicate" in result.err


def test_the_version_is_shown(cli):
    result = cli("--version")
    assert result.status == 0
    assert re.fullmatch(r"traitlattice \d+\.\d+\.\d+\n", result.out)


@pytest.mark.parametrize("group", [[], ["live"]])
def test_lists_of_commands_cut_no_summary_short(cli, group):
    result = cli(*group, "-h")
    assert result.status == 0 and "..." not in result.out.split("Commands:")[1]
