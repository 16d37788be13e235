"""A table gives the same problem however it was saved."""

import csv
import re
import unicodedata

import pytest

import seqopt
from seqopt.core.errors import InputError

from support.tables import cells, delimited, facts, read, repack, save, warned, workbook

SAMPLES = {
    "stops": "name,x,y,weight,service,after\nDepot,0,0,0,0,\n007,1.5,2,3,1,\nNA,-4,2.25,1,2,007\n"
    'Café Zoë,3,3,2,0.5,"007,NA"\n',
    "matrix": ",007,NA,Café\n007,0,1.5,2\nNA,3,0,4.25\nCafé,5,6,0\n",
    "arcs": "from,to,cost\n007,NA,1.5\nNA,007,2\nNA,Café,3\nCafé,NA,4\nCafé,007,5\n007,Café,6\n",
    "plan": "ID,Task Name,Duration,Predecessors,Resource Names\n007,Dig,2.5,,Zoë\n"
    'NA,Pour,3,007,"Zoë,Max"\n9,"Wait, then check",4,007SS+1d;NA,Max\n',
}


def _comma(cell):
    return cell.replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", cell) else cell


def _with_header(rows, change):
    labels = rows[0][0] == ""
    return delimited([rows[0] if labels else list(map(change, rows[0])), *rows[1:]])


FORMS = {
    "semicolons": lambda rows: delimited(rows, ";"),
    "tabs": lambda rows: delimited(rows, "\t"),
    "bars": lambda rows: delimited(rows, "|"),
    "decimal commas": lambda rows: delimited([list(map(_comma, row)) for row in rows], ";"),
    "quoted decimal commas": lambda rows: delimited([list(map(_comma, row)) for row in rows]),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "space after separator": lambda rows: "\n".join(
        ", ".join(f'"{cell}"' if "," in cell else cell for cell in row) for row in rows
    ),
    "stray spaces": lambda rows: delimited([[f"  {c}  " for c in row] for row in rows]),
    "declared separator": lambda rows: "sep=;\n" + delimited(rows, ";"),
    "capitals": lambda rows: _with_header(rows, str.upper),
    "underscores": lambda rows: _with_header(rows, lambda cell: cell.replace(" ", "_")),
    "windows lines": lambda rows: delimited(rows).replace("\n", "\r\n"),
    "doubled returns": lambda rows: delimited(rows).replace("\n", "\r\r\n"),
    "empty rows": lambda rows: "\n\n" + delimited(rows).replace("\n", "\n,,\n \n"),
    "title": lambda rows: "Week 12, north; draft\n\n" + delimited(rows),
    "padded title": lambda rows: delimited([["Plan"] + [""] * (len(rows[0]) - 1), *rows], ";"),
    "details": lambda rows: "Author,Kim\nPrinted,2026-01-05\n\n" + delimited(rows),
    "footnote": lambda rows: delimited(rows) + "\nPrinted by Kim\n",
    "offset": lambda rows: delimited([["", *row, ""] for row in rows]),
    "kept as text": lambda rows: delimited(rows).replace("\n007,", '\n="007",'),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", delimited(rows)),
    "no last newline": lambda rows: delimited(rows).rstrip(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_text_forms(tmp_path, sample, form):
    clean = read(tmp_path, SAMPLES[sample])
    assert not clean.warnings
    assert facts(read(tmp_path, FORMS[form](cells(SAMPLES[sample])))) == facts(clean)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_encodings(tmp_path, sample, encoding):
    saved = seqopt.read(save(tmp_path, SAMPLES[sample], "saved.csv", encoding))
    assert facts(saved) == facts(read(tmp_path, SAMPLES[sample]))


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path, sample):
    sheets = {"Notes": "About,this file\nmade by,Kim\n", "Data": "Title\n\n" + SAMPLES[sample]}
    problem = seqopt.read(workbook(tmp_path, sheets))
    assert facts(problem) == facts(read(tmp_path, SAMPLES[sample]))
    assert warned(problem, "'Notes'", "not used")


def test_another_code_page_is_suspected(tmp_path):
    path = save(tmp_path, "ИД;Название;Длительность\n1;Фундамент;3\n", encoding="cp1251")
    with pytest.raises(InputError, match="--encoding"):
        seqopt.read(path)
    assert seqopt.read(path, encoding="cp1251").tasks[0].name == "Фундамент"


@pytest.mark.parametrize(
    ("written", "other", "value"),
    [
        ("1,234", "2,5", 1.234),
        ("1,234", "2.5", 1234),
        ("1.234", "2,5", 1234),
        ("1.234", "2", 1.234),
        ("0,125", "2", 0.125),
        ("1.234,5", "2", 1234.5),
        ("1,234.5", "2", 1234.5),
        ("1,234,567", "2", 1234567),
        ("1\u202f234,5", "2", 1234.5),
        ("1'234.5", "2", 1234.5),
        ("−１２", "2", -12),
        ("1.5E+02", "2", 150),
    ],
)
def test_numbers(tmp_path, written, other, value):
    problem = read(tmp_path, f"name\tx\ty\nA\t{written}\t0\nB\t1\t{other}\n")
    assert problem.coordinates[0, 0] == value


def test_an_ambiguous_number_needs_an_option(tmp_path):
    text = "name;x;y\nA;1,234;0\nB;1;2\n"
    with pytest.raises(InputError, match=r"row 2, column 'x'.*--decimal comma"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal="comma").coordinates[0, 0] == 1.234
    assert read(tmp_path, text, decimal="point").coordinates[0, 0] == 1234
    assert warned(read(tmp_path, text.replace(",", ".")), "--decimal comma", "1.234")
    with pytest.raises(InputError, match="--decimal comma if it means 1250"):
        read(tmp_path, "name;x;y;weight\nA;1,5;0;1.250\nB;1;2;3\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\nA,1,5,2\nB,1,2\n", r"row 2: there are 4 cells, but the header has 3"),
        ('name,x,y\nA,1,2\n"B,1,2\nC,3,4\n', r"row 3: a quote is opened"),
        ("name,x,y\nA,1,2\nB,nan,2\n", r"row 3, column 'x': 'nan' is not a number"),
        ("name,x,y\nA,1,2\nB,1,\n", r"row 3, column 'y': the cell is empty"),
        ("name,x,y\nA,1,2\nB,1_0,2\n", "not a number"),
        ("name,x,y\nA,1,2\nB,1e999,2\n", "too large"),
        ("name,x,y\nA,1,2\nA,3,4\n", r"row 3, column 'name': 'A' is also in row 2"),
        ("name,x,x,y\nA,1,2,3\nB,1,2,3\n", "several columns could be the x.*x=#3"),
        ("A,1,2\nB,5,6\nC,8,9\n", "no header"),
        ("name,x,y\n", "no rows below the header"),
    ],
)
def test_faults_are_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read(tmp_path, text)


def test_a_first_row_that_looks_like_units_is_data(tmp_path):
    problem = read(tmp_path, ",D,H\nD,0,1\nH,1,0\n", "job,after\nD,\nH,D\n")
    assert not problem.warnings
    assert read(tmp_path, ",D,H\nD,0,1\nH,1,0\n", "before,after\nD,H\n").precedences.size == 2


def test_units_and_totals_are_not_tasks(tmp_path):
    project = read(tmp_path, "Task,Duration,After\n,weeks,\nA,2,\nB,3,A\nTotal,5,\n")
    assert (project.size, project.calendar.time_unit) == (2, "weeks")
    assert warned(project, "row 5", "totals")


def test_a_stop_may_be_called_total(tmp_path):
    assert read(tmp_path, "name,x,y\nA,1,2\nB,3,4\nTotal,9,9\n").size == 3
    assert read(tmp_path, "name,x,y\nA,1,2\nB,3,4\nTotal,4,6\n").size == 2


def test_options_that_name_nothing_are_refused(tmp_path):
    for options, message in [
        ({"columns": {"x": "Eest"}}, "no column 'Eest'"),
        ({"columns": {"durtion": "x"}}, "did you mean 'duration'"),
        ({"columns": {"capacity": "after"}}, "--column capacity does not apply"),
        ({"sheets": "Stops"}, "no sheet 'Stops'"),
        ({"estimate": "pert"}, "--estimate does not apply"),
        ({"problem": "ccpm"}, "routing problem"),
    ]:
        with pytest.raises(InputError, match=message):
            read(tmp_path, SAMPLES["stops"], **options)


def test_number_formats_keep_their_meaning(tmp_path):
    def change(sheet):
        sheet["A2"].number_format = "000"
        sheet["A3"].number_format = "0.00"
        sheet["B2"].number_format = "[h]:mm"
        sheet["B3"].number_format = "h:mm"

    rows = [["id", "duration"], [7, 1.5], [3.1, 0.0625]]
    project = seqopt.read(workbook(tmp_path, {"Plan": rows}, change))
    assert [(task.id, task.duration) for task in project.tasks] == [("007", 2160), ("3.10", 90)]


def test_a_merged_cell_counts_in_each_row(tmp_path):
    text = "id,duration,resource\nA,1,Kim\nB,2,\nC,3,\n"
    path = workbook(tmp_path, {"Plan": text}, lambda sheet: sheet.merge_cells("C2:C3"))
    assert [bool(task.resources) for task in seqopt.read(path).tasks] == [True, True, False]


@pytest.mark.parametrize(("cell", "cause"), [("=A2", "no saved value"), ("#REF!", "#REF!")])
def test_a_cell_without_a_value_is_not_read_as_empty(tmp_path, cell, cause):
    rows = [["id", "duration", "after", "note"], ["A", 1, None, cell], ["B", 2, cell]]
    with pytest.raises(InputError, match=f"row 3, column 'after'.*{cause}"):
        seqopt.read(workbook(tmp_path, {"Plan": rows}))


def test_sheets_are_chosen_by_name(tmp_path):
    path = workbook(tmp_path, {"Monday": SAMPLES["stops"], "Tuesday": "name,x,y\nA,1,2\nB,3,4\n"})
    with pytest.raises(InputError, match=r"Monday.*Tuesday.*--sheet"):
        seqopt.read(path)
    assert seqopt.read(path, sheets="tuesday").size == 2


def test_the_size_that_a_sheet_claims_is_ignored(tmp_path):
    path = workbook(tmp_path, {"Stops": SAMPLES["stops"]})
    for claim in (b"A1:XFD1048576", b"A1:A1"):
        dimension = b'<dimension ref="%s"' % claim
        repack(path, lambda _, data, new=dimension: re.sub(rb'<dimension ref="[^"]*"', new, data))
        assert seqopt.read(path).size == 4


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb"schemas[\w.]+/(spreadsheetml|officeDocument)/2006", rb"purl.oclc.org/ooxml/\1"),
        (rb"<fill><patternFill ?/></fill>", b"<fill/>"),
        (rb'family val="2"', b'family val="34"'),
        (rb"<workbookView ", b'<workbookView WindowWidth="1" '),
    ],
)
def test_strict_open_xml_and_odd_styles_are_read(tmp_path, old, new):
    path = workbook(tmp_path, {"Stops": SAMPLES["stops"]})
    clean, changed = facts(seqopt.read(path)), []

    def change(_, data):
        changed.append(re.search(old, data))
        return re.sub(old, new, data)

    assert facts(seqopt.read(repack(path, change))) == clean
    assert any(changed)
