def test_an_unknown_command_is_bad_usage(cli):
    result = cli("frobnicate")
    assert result.status == 2
    assert "frobnicate" in result.err
