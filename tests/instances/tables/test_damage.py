"""A damaged or hostile file gives a problem or an input error, and nothing else."""

import re
import shutil
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seqopt
from seqopt.core.errors import InputError
from seqopt.instances.formats import table_reader
from seqopt.instances.formats.tables import layout

from support.tables import (
    element,
    read,
    repack,
    save,
    workbook,
    xml_link,
    xml_project,
    xml_task,
)

TABLES = {
    "stops": ["name,lat,lon,weight,service (min),after\nD,0,0,1,0,\nA,1.5,2,3,1h,\nB,4,2,1,2,A\n"],
    "orders": [",S,A,B\nS,0,1.5,2\nA,3,0,4\nB,5,x,0\n", "job,order,weight\nA,O1,2\nB,O1,2\n"],
    "products": [",P,Q\nP,0,1\nQ,3,0\n", "order,product,run time\nO1,P,2\nO2,P,2\nO2,Q,1\n"],
    "arcs": ["from,to,cost\nA,B,1\nB,C,2.5\nC,A,3\nB,A,4\n", "before,after\nA,C\n"],
    "plan": [
        "id,name,duration,safe,predecessors,resources,wbs,start,constraint type,constraint date\n"
        "1,P,,,,,1,2026-01-05,,\n2,a,2 days,4,,Kim[50%],1.1,2026-01-05,,\n"
        '3,b,4h,1,2SS+50%,"Kim,Max:2",1.2,2026-01-06,Must Start On,2026-01-08\n'
        "4,c,1,2,1FS-1d;2,,2,,,\n",
        "resource,capacity\nKim,1\nMax,2\n",
        "predecessor,successor,type,lag\n2,4,FF,1\n",
    ],
    "dates": ["Task,Start,End,After\nA,22/01/2026,26/01/2026,\n  B,2 Feb 2026,2026-02-02,1\n"],
}
PLAN = xml_project(
    [
        xml_task(1, Summary=1),
        xml_task(2, OutlineLevel=2, ConstraintType=4, ConstraintDate="2026-01-08T08:00:00"),
        xml_task(3, 4, xml_link(1, Type=3, LinkLag=50, LagFormat=19), DurationFormat=8),
    ],
    element("Resources", element("Resource", UID=1, Name="Kim", MaxUnits=2)),
    element("Assignments", element("Assignment", TaskUID=2, ResourceUID=1, Units=0.5)),
    StartDate="2026-01-05T08:00:00",
    MinutesPerDay=480,
)
JUNK = [
    *"\n,;\t\"'<>&-+.%[]() 0²٣é\0",
    *["", "", "-1", "1e400", "nan", "9" * 5000, "9" * 15, "1,234", "Total", "id", "A", "1", "3"],
    *["0001-01-01", "9999-12-31T23:00:00", "\n\n", "1e-300", "1:99"],
]
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 3), st.sampled_from(JUNK)),
    min_size=1,
    max_size=4,
)
_TOKENS = re.compile(r"([,;\n<>\"])")


def damage(text, edits, step=1):
    """Replace runs of tokens. With a step of 4, an XML text stays well formed more often."""
    tokens = _TOKENS.split(text)
    for place, count, junk in edits:
        start = place * step % len(tokens) // step * step
        tokens[start : start + (count if step == 1 else 1)] = [junk]
    return "".join(tokens)


def survives(*paths):
    with suppress(InputError):
        assert seqopt.read(*paths).to_dict()["format"] == 1


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("sample", TABLES)
@settings(max_examples=100)
@given(edits=EDITS, which=st.integers(0, 5))
def test_damaged_text(folder, sample, edits, which):
    texts = list(TABLES[sample])
    texts[which % len(texts)] = damage(texts[which % len(texts)], edits)
    survives(*(save(folder, text, f"{number}.csv") for number, text in enumerate(texts)))


@settings(max_examples=200)
@given(edits=EDITS, step=st.sampled_from([1, 4, 4]))
def test_damaged_xml(folder, edits, step):
    survives(save(folder, damage(PLAN, edits, step), "plan.xml"))


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return workbook(tmp_path_factory.mktemp("book"), dict(zip("abc", TABLES["plan"], strict=True)))


@settings(max_examples=100)
@given(
    edits=EDITS, part=st.sampled_from(["sheet1", "sheet1", "workbook", "styles", "shared", "rels"])
)
def test_damaged_parts_of_a_workbook(folder, book, edits, part):
    def change(name, data):
        return damage(data.decode(), edits, 2).encode() if part in name else data

    survives(repack(shutil.copy(book, folder), change))


@settings(max_examples=100)
@given(place=st.integers(1, 2000), byte=st.integers(0, 255), cut=st.booleans())
def test_a_damaged_archive(folder, book, place, byte, cut):
    data = bytearray(book.read_bytes())
    data[-place] = byte
    (folder / "bytes.xlsx").write_bytes(data[place:] if cut else data)
    survives(folder / "bytes.xlsx")


def test_the_samples_are_valid(tmp_path, book):
    assert [read(tmp_path, *texts).size for texts in TABLES.values()] == [3, 3, 4, 3, 3, 2]
    assert seqopt.read(save(tmp_path, PLAN, "plan.xml")).size == 2
    assert seqopt.read(book).size == 3


ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'


def test_entities_are_refused(tmp_path, book):
    with pytest.raises(InputError, match="entities"):
        seqopt.read(save(tmp_path, PLAN.replace("\n", ENTITIES).replace("Kim", "&b;"), "plan.xml"))
    path = repack(
        shutil.copy(book, tmp_path),
        lambda name, data: ENTITIES.encode() + data if "sheet1" in name else data,
    )
    with pytest.raises(InputError, match="entities"):
        seqopt.read(path)


def test_deep_nesting_is_refused(tmp_path):
    with pytest.raises(InputError, match="nested too deeply"):
        seqopt.read(save(tmp_path, "<Project>" + "<a>" * 600_000, "plan.xml"))
    rows = "".join(f"{level},1,{level}\n" for level in range(200))
    with pytest.raises(InputError, match="limit of 100 levels"):
        read(tmp_path, f"id,duration,outline level\n{rows}")


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path, book):
    path = repack(
        shutil.copy(book, tmp_path),
        lambda name, data: data + b" " * 5_000_000 if "sheet1" in name else data,
    )
    with pytest.raises(InputError, match="unpacks past the limit"):
        seqopt.read(path)


def test_cells_far_to_the_right_are_refused(tmp_path, book):
    rows = "".join(f'<row r="{k}"><c r="XFD{k}"><v>1</v></c></row>' for k in range(9, 900))
    end = b"</sheetData>"
    path = repack(
        shutil.copy(book, tmp_path), lambda _, data: data.replace(end, rows.encode() + end)
    )
    with pytest.raises(InputError, match="far to the right"):
        seqopt.read(path)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "MOST_ROWS", 100)
    with pytest.raises(InputError, match="limit of 100 rows"):
        read(tmp_path, "id,duration\n" + "".join(f"{k},1\n" for k in range(200)))
    with pytest.raises(InputError, match="limit of 20,000 rows"):
        read(tmp_path, "x,y\n" + "1,2\n" * 21_000)
    with pytest.raises(InputError, match="limit of 10,000"):
        read(tmp_path, "from,to,cost\n" + "".join(f"a{k},b{k},1\n" for k in range(5001)))


def test_a_huge_text_is_refused_by_its_beginning(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "MOST_ROWS", 100)
    monkeypatch.setattr(table_reader, "_GLANCE_BYTES", 2000)
    rows = "id,duration\n" + "".join(f"{k},1\n" for k in range(2000))
    with pytest.raises(InputError, match="limit of 100 rows"):
        read(tmp_path, rows + "\0")  # the end would be refused for another cause
    assert read(tmp_path, 'id,duration,name\nA,1,"' + "text\n" * 1000 + '"\n').size == 1
