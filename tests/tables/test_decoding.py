import pytest
from pydantic import ValidationError

from traitlattice._errors import DataError
from traitlattice._tables.decoding import decode
from traitlattice._tables.options import ReadOptions

WESTERN = ["Citroën", "Müller & Söhne, Größe", "café crème, à emporter", "São João", "5 €", "Škoda"]
OTHERS = {
    "cp1250": "Łódź, Gdańsk, żółty, średni, Białystok, część, Poznań, książka",
    "cp1251": "Москва, красный, большой, автомобиль, город, зелёный, новый, старый, работа, цена",
    "cp1253": "Αθήνα, κόκκινο, μεγάλο, αυτοκίνητο, πόλη, πράσινο, καινούριο, εργασία, τιμή",
    "cp1254": "İstanbul, kırmızı, büyük, şehir, yeşil, çalışma, değer, sağlık",
    "cp932": "東京, あかい, おおきい, 自動車, みどり, あたらしい, しごと, ねだん",
    "gbk": "北京, 红色, 汽车, 城市, 绿色, 工作, 价格",
    "cp949": "서울, 빨간색, 자동차, 도시, 녹색, 가격",
}


@pytest.mark.parametrize("text", WESTERN)
def test_western_text_is_read_and_the_guess_is_stated(text):
    decoded = decode(f"name\n{text}\n".encode("cp1252"), "t.csv")
    assert decoded.text == f"name\n{text}\n"
    assert "cp1252" in decoded.note and '"encoding"' in decoded.note


@pytest.mark.parametrize("page", OTHERS)
@pytest.mark.parametrize("words", [1, 3, 10])
def test_other_code_pages_are_read_rightly_or_refused(page, words):
    text = "name\n" + "\n".join(OTHERS[page].split(", ")[:words])
    assert decode(text.encode(page), "t.csv", page) == (text, None)
    try:
        assert decode(text.encode(page), "t.csv").text == text
    except DataError as error:
        assert '"encoding"' in str(error) and page in str(error)


def test_a_stray_byte_in_utf8_is_refused_with_its_line():
    data = "a\nMüller\nZoë\n".encode() + b"Citro\xebn\n"
    with pytest.raises(DataError, match=r't.csv, line 4: the byte 0xEB after "Citro"'):
        decode(data, "t.csv")


def test_a_byte_order_mark_wins_over_the_option():
    assert decode("é".encode("utf-8-sig"), "t.csv", "cp1252").text == "é"


@pytest.mark.parametrize(
    "options", [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": ";;"}, {"sheet": 0}]
)
def test_options_that_cannot_work_are_refused(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)
