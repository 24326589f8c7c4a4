"""Rule tables: as theses print them, as spreadsheets save them, and as we write them."""

import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyepi as fe

LEVELS = ["Baixa", "Média", "Alta"]
INPUTS = {"S": (0, 10, LEVELS), "I": (0, 10, LEVELS)}
OUTPUTS = {"ΔI": (-1, 1, LEVELS)}
# Not symmetric, and all variables share their terms: only the names show which way it reads.
CELLS = [["Baixa", "Baixa", "Baixa"], ["Média", "Alta", "Baixa"], ["Alta", "Alta", "Média"]]
TRIPLES = [(s, i, CELLS[r][c]) for r, s in enumerate(LEVELS) for c, i in enumerate(LEVELS)]
BASE = fe.RuleBase(
    INPUTS, OUTPUTS, [f"if S is {s} and I is {i} then ΔI is {y}" for s, i, y in TRIPLES]
)

BODY = "".join(f"{term},{','.join(row)}\n" for term, row in zip(LEVELS, CELLS, strict=True))
MATRIX = f"S \\ I,Baixa,Média,Alta\n{BODY}"
ROWS = "S,I,ΔI\n" + "".join(f"{s},{i},{y}\n" for s, i, y in TRIPLES)


def rows(pattern, header):
    return header + "\n" + "".join(pattern.format(*t, n=n) + "\n" for n, t in enumerate(TRIPLES, 1))


SPELLINGS = {
    "matrix": MATRIX,
    "semicolons and CRLF": MATRIX.replace(",", ";").replace("\n", "\r\n"),
    "tabs": MATRIX.replace(",", "\t"),
    "other case": MATRIX.upper().replace("É", "E"),
    "titles and notes": f"Tabela 4.1: regras, modelo SI\n\n{MATRIX}\nFonte: o autor, 2011\n",
    "empty margins": "".join(f",{line},,\n" for line in [",,,", *MATRIX.splitlines()]),
    "name above": f"ΔI,I,,\nS,Baixa,Média,Alta\n{BODY}",
    "names above": f"S,I,,\n,Baixa,Média,Alta\n{BODY}",
    "name below": f"I,Baixa,Média,Alta\nS,,,\n{BODY}",
    "name beside": f",,Baixa,Média,Alta\nS,{BODY[:-1].replace(chr(10), chr(10) + ',')}",
    "rows": ROWS,
    "rows with a lost delta": ROWS.replace("Δ", "?"),
    "rows in another order": rows("{2};{1};{0}", "dI;I (casos);S"),
    "numbered rows": rows("{n},{0},{1},{2},1,ok", "Nº,Se S,e I,Então ΔI,Peso,Obs."),
    "keyword columns": rows("R{n},se,{0},e,{1},então,{2}", ",,S,,I,,ΔI"),
    "grouped header": "Se,,Então\n" + ROWS,
    "sentences": rows("{n},Se S é {0} e I é {1} então ΔI é {2}.", "Regra,Texto"),
    "numbered sentences": rows("{n}.;Se S é {0} e I é {1} então ΔI é {2}", "Nº;Regra"),
    "arrows": MATRIX.replace("S \\ I", "I → / S ↓"),
    "arrows first": MATRIX.replace("S \\ I", "→I ↓S"),
    "one arrow": MATRIX.replace("S \\ I", "I / S ↓"),
    "an arrow to the output": MATRIX.replace("S \\ I", "S \\ I → ΔI"),
    "directions in words": MATRIX.replace("S \\ I", "I (colunas) / S (linhas)"),
    "a legend": f"Regras para carga alta\n{MATRIX}Legenda: Baixa < Média < Alta\n",
    "sentences in cells": rows("Se,S é {0},e,I é {1},então,ΔI é {2}", "Regras"),
}


@pytest.fixture
def read(tmp_path):
    def base(text, inputs=INPUTS, outputs=OUTPUTS, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding, "replace"))
        return fe.RuleBase(inputs, outputs, tmp_path / "t.csv")

    return base


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_sentences(read, spelling):
    found = read(SPELLINGS[spelling])
    assert len(found.rules) == 9
    x = np.random.default_rng(0).uniform(0, 10, (2, 50))
    assert list(found(S=x[0], I=x[1])["ΔI"]) == list(BASE(S=x[0], I=x[1])["ΔI"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert read(ROWS, encoding=encoding) == BASE


def test_the_terms_show_which_way_a_matrix_reads(read):
    inputs = {"rain": (0, 1, ["dry", "wet"]), "heat": (0, 1, ["cold", "warm", "hot"])}
    outputs = {"risk": (0, 1, ["low", "high"])}
    expected = (
        "if rain is wet and heat is cold then risk is low",
        "if rain is dry and heat is hot then risk is very high with 0.5",
    )
    for header in (",dry,wet", "dry,wet", "rain \\ heat,dry,wet"):
        text = f"{header}\ncold,-,low\nhot,very high (0.5),\n"
        assert read(text, inputs, outputs).rules == expected


def test_a_corner_with_a_slash_is_a_guess_that_is_shown(read):
    with pytest.warns(fe.FuzzyEpiWarning, match="line 1: S is taken to run down, and I across"):
        assert read(MATRIX.replace(" \\ ", "/")) == BASE
    assert (
        read(MATRIX.replace("S \\ I", "I \\ S")).rules[1]
        == "if S is Média and I is Baixa then ΔI is Baixa"
    )


def test_merged_cells_are_told_from_any(read):
    merged = "S,I,ΔI\n" + "".join(f"{s * (i == 'Baixa')},{i},{y}\n" for s, i, y in TRIPLES)
    with pytest.warns(fe.FuzzyEpiWarning, match="line 3: empty cells are read as merged"):
        assert read(merged) == BASE
    assert (
        read("S,I,ΔI\nAlta,Alta,Alta\n,Baixa,Baixa\n").rules[1] == "if I is Baixa then ΔI is Baixa"
    )


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        (f"Regras\n{MATRIX}", ["A1:D1", "B3:D3", "C4:C5"]),
        (MATRIX, ["B4:C4", "D2:D3"]),
        (ROWS, ["A2:A4", "A5:A7", "A8:A10", "C2:C4", "C8:C9"]),
        (SPELLINGS["numbered rows"], ["D2:D4", "E2:E10"]),
        (SPELLINGS["name below"], ["B1:B2", "C1:C2", "D1:D2"]),
        (SPELLINGS["sentences"], ["B2:F2", "B10:F11"]),
    ],
)
def test_a_merged_cell_fills_its_range(tmp_path, text, ranges):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append(line.split(","))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(tmp_path / "t.xlsx")
    assert fe.RuleBase(INPUTS, OUTPUTS, tmp_path / "t.xlsx").rules == BASE.rules


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (ROWS.replace("Alta,Alta,Média", "Alta;Alta;Média"), 10),
        (ROWS.replace("Alta,Alta,Média", "Alta Atla Mdia"), 10),
        (MATRIX.replace("Alta,Alta,Alta,Média", "Alta Alta Alta Média") + "Fonte: nós", 4),
        (SPELLINGS["sentences"].replace("1,Se", "1,Quando"), 2),
    ],
)
def test_a_skipped_line_with_terms_is_shown(read, text, line):
    with pytest.warns(fe.FuzzyEpiWarning, match=f"line {line}: .* holds terms but is skipped"):
        read(text)


def test_a_merged_cell_of_an_ods_file(tmp_path):
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    grid = [[cell.format("", text) for text in line.split(",")] for line in MATRIX.splitlines()]
    grid[1][1] = cell.format(' table:number-columns-spanned="3"', "Baixa")
    grid[1][2:] = ['<table:covered-table-cell table:number-columns-repeated="2"/>']
    grid[2][2] = cell.format(' table:number-rows-spanned="2"', "Alta")
    grid[3][2] = "<table:covered-table-cell/>"
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in grid)
    spaces = "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content{spaces}><table:table table:name="a">{body}</table:table>'
            "</office:document-content>",
        )
    assert fe.RuleBase(INPUTS, OUTPUTS, tmp_path / "t.ods") == BASE


@pytest.mark.parametrize("at", range(9))
def test_an_empty_output_says_nothing(read, at):
    lines = ROWS.splitlines()
    lines[at + 1] = "{},{},".format(*TRIPLES[at])
    with pytest.warns(fe.FuzzyEpiWarning, match=f"line {at + 2}: has no conclusion"):
        assert read("\n".join(lines)).rules == BASE.rules[:at] + BASE.rules[at + 1 :]


def test_two_outputs_share_the_rules_of_their_cells(read):
    outputs = {"ΔS": (-1, 1, LEVELS), **OUTPUTS}
    header = "S \\ I,Baixa,Alta\n"
    expected = (
        "if S is Alta and I is Baixa then ΔS is Baixa and ΔI is Alta",
        "if S is Alta and I is Alta then ΔS is Média and ΔI is Baixa",
    )
    for text in (
        f"ΔS\n{header}Alta,Baixa,Média\n\nTabela 2: ΔI\n{header}Alta,Alta,Baixa\n",
        f"{header}Alta,Baixa / Alta,Média/Baixa\n",
        f"ΔS: {header}Alta,Baixa,Média\nΔI: {header}Alta,Alta,Baixa\n",
    ):
        assert read(text, outputs=outputs).rules == expected
    with pytest.raises(fe.InputError, match="line 1: the cells fit ΔS, ΔI alike; name the output"):
        read(MATRIX, outputs=outputs)


def test_one_input_across_and_a_third_in_the_title(read):
    lone = read("I,Baixa,Alta\nΔI,Alta,Baixa\n", {"I": INPUTS["I"]})
    assert lone.rules == ("if I is Baixa then ΔI is Alta", "if I is Alta then ΔI is Baixa")
    inputs = INPUTS | {"estação": (0, 1, ["seca", "chuvosa"])}
    both = read(f"Estação seca\n{MATRIX}\nestação = chuvosa\n{MATRIX}", inputs)
    assert both.rules[9] == "if S is Baixa and I is Baixa and estação is chuvosa then ΔI is Baixa"
    assert read(f"seca\n{MATRIX}chuvosa\n{MATRIX}", inputs) == both
    assert len(both.rules) == 18 and not both.check().findings


def test_rows_with_connectives_weights_and_labels(read):
    text = "rule;S;I;ΔI;connective;weight\nfirst;not Alta;Alta;Média;ou;0,5\n"
    text += "2;Baixa ou Média;any;Alta;;\n"
    found = read(text)
    assert found.rules == (
        "if S is not Alta or I is Alta then ΔI is Média with 0.5",
        "if S is Baixa or S is Média then ΔI is Alta",
    )
    assert [rule.label for rule in found.explain(S=0, I=0).fired] == ["R2", "first"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("S \\ I", ""), r"line 1, cell 1: .* which input runs down .* S \\ I"),
        (MATRIX.replace("S \\ I", "I"), "which input runs down"),
        (MATRIX.replace("Média,Alta,Baixa", "Média,Atla,Baixa"), "line 3, cell 3: .*mean 'Alta'"),
        (MATRIX.replace("\nMédia", "\nMédai"), "line 3, cell 1: 'S' has no term 'Médai'"),
        (MATRIX.replace("I,Baixa", "I,Biaxa"), "line 1, cell 2: 'I' has no term 'Biaxa'"),
        (MATRIX[:-1] + ",Alta\n", "line 4, cell 5: no term stands above"),
        (MATRIX.replace("\nAlta", "\n"), "line 4, cell 1: expected the term of S"),
        (f"{MATRIX}Na estação seca\n{MATRIX}", "line 6: this matrix gives ΔI twice"),
        (MATRIX.splitlines()[0], "has no rows"),
        (ROWS.replace("S,I", "Ss,I"), "line 1, cell 1: unknown column 'Ss'; did you mean 'S'"),
        (ROWS.replace("Alta,Alta,Média", "Alta,Alta,Medai"), "line 10, cell 3: .*mean 'Média'"),
        (ROWS + "-,-,Alta\n", "line 11: this rule has no condition"),
        ("S,S,ΔI\nAlta,Alta,Alta\n", "two columns are headed 'S'"),
        ("S,ΔI,peso\nAlta,Alta,2\n", "line 2: a rule's weight must be from 0 to 1"),
        ("Se S é Alta então ΔI é Alta\nSe S é Baixa enato ΔI é Alta\n", "line 2: .*'Baixa enato"),
        ("week,cases\n1,2\n", "no rule table is found; expected a header that names"),
        ("", "no rule table is found"),
    ],
)
def test_bad_tables_name_the_cell(read, text, message):
    with pytest.raises(fe.InputError, match=message):
        read(text)


def test_workbooks_and_data_frames(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", 2024])
    for title, order in (("ΔS", -1), ("ΔI", 1)):
        sheet = book.create_sheet(title)
        for line in [
            MATRIX.splitlines()[0].split(","),
            *([t, *r[::order]] for t, r in zip(LEVELS, CELLS, strict=True)),
        ]:
            sheet.append(line)
    book.save(path := tmp_path / "regras.xlsx")
    both = fe.RuleBase(INPUTS, {"ΔS": (-1, 1, LEVELS), **OUTPUTS}, path)
    assert both.rules[3] == "if S is Média and I is Baixa then ΔS is Baixa and ΔI is Média"
    fe.RuleBase(INPUTS, OUTPUTS, "").save(tmp_path / "terms.rules")
    assert fe.load_rules(tmp_path / "terms.rules", table=path, sheet="ΔI") == BASE

    frame = pd.DataFrame(TRIPLES, columns=["S", "I", "ΔI"])
    assert fe.RuleBase(INPUTS, OUTPUTS, frame) == BASE
    pivoted = frame.pivot(index="I", columns="S", values="ΔI")
    assert sorted(fe.RuleBase(INPUTS, OUTPUTS, pivoted).rules) == sorted(BASE.rules)


@pytest.mark.parametrize(
    "section",
    [
        "table ΔI\n" + "".join(f"| {line.replace(',', ' | ')} |\n" for line in MATRIX.splitlines()),
        MATRIX.replace(",", "|").replace("\n", "\n---|---|---|---\n", 1),
        "tabela:\n" + MATRIX.replace(",", "\t"),
        "table\n" + SPELLINGS["numbered rows"].replace(",", ";").replace("Nº", "Regra"),
        "Se S | e I | então ΔI\n" + ROWS.replace(",", " | ").partition("\n")[2],
        'table "my rules.csv"',
        "tabela ΔI de rules.csv  # a comment",
    ],
)
def test_tables_in_a_rules_file(tmp_path, section):
    for name in ("my rules.csv", "rules.csv"):
        (tmp_path / name).write_text(MATRIX, encoding="utf-8")
    head = str(fe.RuleBase(INPUTS, OUTPUTS, ""))
    last = "if S is Alta then ΔI is Baixa"
    (tmp_path / "a.rules").write_text(f"{head}{section}\n{last}\n", encoding="utf-8")
    assert fe.load_rules(tmp_path / "a.rules").rules == (*BASE.rules, last)


def test_a_table_alone_and_text_that_names_a_file(tmp_path):
    with pytest.raises(fe.InputError, match=r'not their terms; .* the line: table "a\.csv"'):
        fe.load_rules(tmp_path / "a.csv")
    with pytest.raises(fe.InputError, match="only a file can name another"):
        fe.RuleBase.from_text(f'{BASE}table "a.csv"')


def test_written_tables():
    assert BASE.to_text("csv") == MATRIX
    assert BASE.to_text("csv", layout="rows") == rows("R{n},{0},{1},{2}", "rule,S,I,ΔI")
    assert BASE.to_text("tex").splitlines()[1:6] == [
        r"\multicolumn{4}{c}{$\Delta$I} \\",
        r"\hline",
        r"S $\backslash$ I & Baixa & Média & Alta \\",
        r"\hline",
        r"Baixa & Baixa & Baixa & Baixa \\",
    ]
    with pytest.raises(fe.InputError, match="a matrix needs two inputs or more"):
        fe.load_rules("malaria").to_text("csv", layout="matrix")
    with pytest.raises(fe.InputError, match=r"a layout is for .*, not for \.fis"):
        BASE.to_text("fis", layout="rows")


HOSTILE = fe.RuleBase(
    {"a_1 & 50%": (0, 1, ["=1+1", r"\input{x}"]), "β#": (0, 1, ["[$]", "Média⁺ ~^"])},
    {"ΔI/I": (0, 1, ["-P", "@x"])},
    [
        r'if "a_1 & 50%" is "=1+1" and "β#" is "[$]" then ΔI/I is -P',
        r'if "a_1 & 50%" is "\input{x}" and "β#" is "[$]" then ΔI/I is "@x"',
    ],
)


def test_names_stay_text(tmp_path):
    HOSTILE.save(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()[1] == "'=1+1,'-P,"
    assert fe.RuleBase(HOSTILE.inputs, HOSTILE.outputs, tmp_path / "a.csv") == HOSTILE
    assert r"$\backslash$input\{x\} & @x &  \\" in HOSTILE.to_text("latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    tables = [
        HOSTILE.to_text("tex"),
        *(fe.load_rules(n).to_text("tex") for n in ("sir", "malaria")),
    ]
    text = "\\documentclass{article}\\begin{document}\n" + "\n".join(tables) + "\\end{document}"
    (tmp_path / "a.tex").write_text(text, encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")


@given(seed=st.integers(0, 10_000), layout=st.sampled_from([None, "rows"]))
def test_any_base_comes_back_from_its_table(
    random_base, outputs_of, tmp_path_factory, seed, layout
):
    base, folder = random_base(seed), tmp_path_factory.mktemp("table")
    base.save(folder / "a.csv", layout=layout)
    base.save(folder / "a.rules", layout="rows")
    for table in (None, folder / "a.csv"):
        copy = fe.load_rules(folder / "a.rules", table=table)
        np.testing.assert_allclose(outputs_of(copy, 10), outputs_of(base, 10), rtol=1e-7, atol=1e-7)


PIECES = [
    "",
    "",
    "S",
    "I",
    "ΔI",
    "S \\ I",
    "Baixa",
    "Alta",
    "se",
    "e",
    "ou",
    "então",
    "-",
    "1",
    "peso",
    '"',
]


@pytest.mark.filterwarnings("ignore::fuzzyepi.errors.FuzzyEpiWarning")
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=5),
    st.sampled_from(["", MATRIX, ROWS]),
)
def test_any_jumble_is_read_or_refused_by_name(tmp_path_factory, jumble, start):
    path = tmp_path_factory.mktemp("jumble") / "t.csv"
    path.write_text(start + "\n".join(map(",".join, jumble)), encoding="utf-8")
    try:
        base = fe.RuleBase(INPUTS, OUTPUTS, path)
    except fe.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert base.rules and fe.RuleBase.from_text(str(base)) == base
