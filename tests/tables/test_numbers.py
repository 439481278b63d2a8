import numpy as np
import pytest

from tests.tables.forms import csv_text


@pytest.fixture
def numbers(read):
    def run(cells, delimiter=",", **options):
        rows = [["id", "x"], *([f"i{n}", cell] for n, cell in enumerate(cells))]
        return read(csv_text(rows, delimiter), **options).numbers("x").tolist()

    return run


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.5", "-2", "+3e2", ".5", "4."], [1.5, -2, 300, 0.5, 4]),
        (["1,5", "-2", "3,25E-2"], [1.5, -2, 0.0325]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234,567", "1,000"], [1234567, 1000]),
        (["1.234.567", "1.000"], [1234567, 1000]),
        (["1 234,5", "1\xa0234", "1\u202f000"], [1234.5, 1234, 1000]),
        (["1'234.50", "12,34,567.5"], [1234.5, 1234567.5]),
        (["7%", "12.5 %", "-3%", "0"], [0.07, 0.125, -0.03, 0]),
        (["$1,200.50", "-$3", "$-4", "($5.00)", "$ (6)", "7"], [1200.5, -3, -4, -5, -6, 7]),
        (["1.200,50 €", "€3", "-4 €"], [1200.5, 3, -4]),
        (["１２．５％", "3%"], [0.125, 0.03]),
        (["10,-", "1.200,- €", "-3,-", "4,50-"], [10, 1200, -3, -4.5]),
        (["Fr. 10.–", "Fr. 1'200.--", "Fr. 7.—"], [10, 1200, 7]),
        (["TRUE", "false", "True"], [1, 0, 1]),
        (["EUR 5", "6,5 EUR"], [5, 6.5]),
        (["\u22121.5", "(2)", "3-"], [-1.5, -2, -3]),
    ],
)
def test_spellings(numbers, cells, values, delimiter):
    assert numbers(cells, delimiter) == values


def test_the_usual_spellings_of_missing(numbers):
    missing = ["", "NA", "n/a", "N.A.", "#N/A", "NaN", "null", "None", "-", "—", "?", ".", r"\N"]
    values = numbers(["1", *missing])
    assert values[0] == 1 and np.isnan(values[1:]).all()


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [("1,234", ",", 1234, 1.234), ("1,234", ";", 1234, 1.234), ("1.234", ";", 1.234, 1234)],
)
def test_two_readings_need_the_option(numbers, refusal, cell, delimiter, point, comma):
    message = refusal(numbers, ["12", cell], delimiter)
    assert f'row 3, column "x": "{cell}"' in message and '"decimal"' in message
    assert numbers([cell], delimiter, decimal=".") == [point]
    assert numbers([cell], delimiter, decimal=",") == [comma]


def test_points_that_look_like_thousands_need_the_option_in_any_file(numbers, refusal):
    assert '"decimal"' in refusal(numbers, ["950", "1.230", "2.757"], "\t")


def test_a_clean_file_and_dollars_need_no_option(numbers):
    assert numbers(["1.234", "5.678"]) == [1.234, 5.678]
    assert numbers(["$1,234"]) == [1234]


def test_a_column_of_lists_does_not_turn_decimals_into_thousands(read, refusal):
    assert '"decimal"' in refusal(read('sizes,loss\n"1,2",1.234\n').numbers, "loss")


@pytest.mark.parametrize(
    "text", ["size;price\n0,5;1.234\n12,25;950\n", 'size,price\n0.5,"1,234"\n12.25,950\n']
)
def test_other_columns_settle_two_readings_and_that_is_noted(read, text):
    table = read(text)
    assert table.numbers("price").tolist() == [1234, 950]
    assert '"decimal"' in table.notes[0]


@pytest.mark.parametrize(
    "cell",
    [
        *["about 5", "5 kg", "1,2,3", "1.2.3", "12 34", "--5", "(-5)", "-5-", "5$5", "$5%", "$"],
        *["2²", "0x10", "1_000", "2024-01-02", "#DIV/0!", "1e", "$ -", "(5", "5 USD EUR", "<5"],
    ],
)
def test_text_is_refused_with_its_place(numbers, refusal, cell):
    assert f't.csv, row 4, column "x": "{cell}" is not a number' in refusal(
        numbers, ["1", "", cell]
    )


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "1e999"])
def test_infinity_is_refused(numbers, refusal, cell):
    assert f'row 3, column "x": "{cell}" is infinite' in refusal(numbers, ["1", cell])


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (["1.5", "2,5"], {}, "decimal comma"),
        (["1.5"], {"decimal": ","}, '"decimal": ","'),
        (["1,5"], {"decimal": "."}, '"decimal": "."'),
        (["$5", "€6"], {}, "another unit"),
        (["5%", "6"], {}, "percent sign"),
    ],
)
def test_spellings_that_disagree_are_refused(numbers, refusal, cells, options, words):
    assert words in refusal(numbers, cells, **options)


def test_a_truth_value_among_numbers_is_refused(numbers, refusal):
    assert '"TRUE" is not a number' in refusal(numbers, ["0.5", "TRUE"])


def test_euros_with_three_digits_after_a_point_need_the_option(numbers, refusal):
    assert '"decimal"' in refusal(numbers, ["1.500 €", "12.000 €"], "\t")
    assert numbers(["1.500 €", "12.000 €"], "\t", decimal=",") == [1500, 12_000]
    assert numbers(["$1.599", "$1.499"]) == [1.599, 1.499]
