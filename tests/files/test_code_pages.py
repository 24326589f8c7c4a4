"""Text in another code page is noticed, and Western text in Windows-1252 is left in peace."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyepi.errors import FuzzyEpiWarning, InputError
from fuzzyepi.files import text
from fuzzyepi.files.text import decode, read_pieces

PORTUGUESE = [
    *("São Tomé", "Região", "Município", "Óbitos", "Belém", "Pará", "Piauí", "Maceió", "Goiânia"),
    *("Notificações", "Foz do Iguaçu", "Rondônia", "Período", "saúde", "mês", "SÃO JOÃO", "média"),
]
WESTERN = [
    *PORTUGUESE,
    *(
        "1º caso",
        "2ª semana",
        "Nº",
        "25 °C",
        "km²",
        "µg",
        "às 3h",
        "é",
        "Maçã",
        "cresça",
        "Santa Bárbara d’Oeste",
    ),
    *("Côte d’Ivoire", "Curaçao", "Türkiye", "año", "¿Cuántos?", "Genève", "Düsseldorf", "Straße"),
    *("2019–2020", "“casos”", "a – b", "1\xa0200", "Alzheimer’s", "città", "5 ± 2", "NOTIFICAÇÕES"),
]


@given(st.lists(st.sampled_from(WESTERN), min_size=1, max_size=5))
def test_western_text_is_read_without_a_word(words):
    assert decode(";".join(words).encode("cp1252"), "a.csv") == ";".join(words)


@pytest.mark.parametrize("word", WESTERN)
def test_each_western_word_alone(word):
    assert decode(f"x;{word}\n".encode("cp1252"), "a.csv") == f"x;{word}\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("page", "word"),
    [
        *((page, word) for page in ("cp850", "mac_roman") for word in PORTUGUESE),
        *(("cp1250", word) for word in ("Łódź", "Gdańsk", "Plzeň", "Děčín", "Győr", "Přerov")),
        *(("cp1251", word) for word in ("Осадки", "мало", "Уфа")),
        *(("cp1253", "Αθήνα"), ("cp1254", "İzmir"), ("cp1254", "Muğla"), ("cp1254", "Muş")),
        *(("gbk", "北京"), ("gbk", "骇爱混叼"), ("gbk", "湖北;武汉"), ("cp932", "東京")),
    ],
)
def test_another_code_page_is_never_read_in_silence(page, word):
    data = f"place;n\n{word};1\n".encode(page)
    with pytest.raises((FuzzyEpiWarning, InputError), match=r"a\.csv, line 2: .*--encoding"):
        decode(data, "a.csv")
    assert decode(data, "a.csv", page) == f"place;n\n{word};1\n"


@pytest.mark.parametrize(
    ("page", "words"), [("cp850", "São Tomé"), ("cp1251", "Осадки мало много")]
)
def test_the_warning_proposes_the_right_page(page, words):
    with pytest.warns(FuzzyEpiWarning, match=f"{page} if it has"):
        decode(words.encode(page), "a.fis")


def test_a_named_code_page_does_not_spoil_utf8():
    assert decode("Belém".encode(), "a.toml", "cp850") == "Belém"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_pieces_may_end_inside_a_letter_or_a_line_end(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(text, "_PIECE", 13)
    (path := tmp_path / "a.csv").write_bytes(("São Tomé;1\r\n" * 20).encode(encoding))
    assert b"".join(read_pieces(path)).decode() == "São Tomé;1\n" * 20
