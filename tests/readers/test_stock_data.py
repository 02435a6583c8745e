import numpy as np
import openpyxl
import pytest

from mse.inputs.readers.roles import role_of_name
from mse.inputs.readers.sources import input_hash
from mse.plugin import InputError, read_stock_data

CATCH = [[10, 20, 5], [0, np.nan, 2.5]]
WIDE = "Year,0,1,2+\n2001,10,20,5\n2002,0,NA,2.5\n"
LONG = [(2001 + year, age, CATCH[year][age]) for year in range(2) for age in range(3)]


def lowestoft(rows, layout=1, title="", code=0, years="2001 2002", ages="0 2"):
    return f"{title}\n1 {code}\n{years}\n{ages}\n{layout}\n{rows}\n"


CN = lowestoft("10 20 5\n0 -1 2.5", title="Catch in numbers (thousands)", code=2)
SURVEYS = (
    "Surveys\n102\nSpring\n2002 2003\n1 1 0.25 0.5\n0 1\n2 10 -1\n0 4 4\nEggs\n2001 2002\n1 1 0 0\n-1 -1\n1 5\n1 0\n"
)


def stock(folder, files, /, source="", **options):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return read_stock_data(folder / source, **options)


def flr(slots, unit="unique"):
    rows = [f'"{slot}",{age},{year},"{unit}","all","unique",1,{value}\n' for slot, year, age, value in slots]
    return '"slot","age","year","unit","season","area","iter","data"\n' + "".join(rows)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cn.dat", CN),
        ("HERCANUM.TXT", CN.replace("\n", "\t\r\n\r\n").replace(" ", "\t")),
        ("her.cn", CN.replace(" ", ",")),
        ("cn.csv", CN.replace(" ", ";").replace(".", ",")),
        ("anything.dat", CN),
        ("cn.dat", lowestoft("10 20\n5\n0 NA\n2,5")),
        ("cn.dat", lowestoft("2001 10 20 5 # revised\n2002 0 -9 2.5\nSource: port samples")),
        ("catage.csv", WIDE),
        (
            "cod catch at age 2024.csv",
            "Table 1\n,age 0,age 1,age 2+,Total\n2002,0,,2.5,2.5\n2001,10,20,5,35\nMean,5,,,",
        ),
        ("catch.csv", "age;2001;2002;remarks\n0;10;0;few\n1;20;-;\n+2;5;2,5;\n"),
        ("catch.n.csv", '"","X2001","X2002"\n"0",10,0\n"1",20,NA\n"2",5,2.5\n'),
        ("canum.txt", '"0" "1" "2"\n"2001" 10 20 5\n"2002" 0 NA 2.5\n'),
        ("canum.csv", ",,0,1,2\n,2001,10,20,5\n,2002,0,,2.5\n"),
        ("caa.csv", "Year,Age,Fish\n" + "".join(f"{y},{a},{v}\n" for y, a, v in LONG if v == v)),
        ("all.csv", "year,age,catch,maturity\n" + "".join(f"{y},{a},{v},1\n" for y, a, v in LONG)),
        ("all.csv", flr([("catch.n", *row) for row in LONG] + [("stock.n", 2001, 0, "NA")])),
    ],
    ids=range(16),
)
def test_every_form_gives_the_same_catch(tmp_path, name, text):
    data = stock(tmp_path, {name: text})
    assert (data.years, data.ages) == (range(2001, 2003), range(3))
    np.testing.assert_equal(data.tables["catch_numbers"].to_numpy(), CATCH)
    assert "1 of 6 missing, 1 of 6 zero" in data.describe()[1]
    assert data.warnings == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lowestoft("0.5 0.3 0.2", 2), [[0.5, 0.3, 0.2]] * 2),
        (lowestoft("0.2", 3, years="2001 2003"), [[0.2] * 3] * 3),
        (lowestoft("0.2\n0.3", 5), [[0.2] * 3, [0.3] * 3]),
        (lowestoft("0.2 0.3", 5), [[0.2] * 3, [0.3] * 3]),
        (lowestoft("1 2 3\n1 2 3\n1 2 3"), [[1, 2, 3]] * 2),
        ("age,m\n0,0.5\n1,0.3\n2,0.2", [[0.5, 0.3, 0.2]] * 2),
    ],
)
def test_short_layouts_are_spread(tmp_path, text, expected):
    assert stock(tmp_path, {"cn.dat": CN, "nm.dat": text}).tables["natural_mortality"].to_numpy().tolist() == expected


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    tabs = {
        "Catch numbers": [["Year", 0, 1, "2+"], [2001, 10, 20, 5], [2002, 0, None, 2.5]],
        "Total catch": [["Year", "Catch (t)"], [2001, 35], [2002, 3]],
        "Acoustic": [["year", "timing", "biomass"], [2002, 0.5, 1.234]],
        "Notes": [["Typed in the port"]],
    }
    for name, rows in tabs.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "stock.xlsx")
    data = read_stock_data(tmp_path / "stock.xlsx")
    np.testing.assert_equal(data.tables["catch_numbers"].to_numpy(), CATCH)
    assert data.total_catch.to_dict() == {2001: 35, 2002: 3}
    assert data.surveys["Acoustic"].values.to_dict() == {"biomass": {2002: 1.234}}
    assert data.describe()[-1] == "Not used: stock.xlsx, sheet 'Notes'."


def test_lowestoft_surveys(tmp_path):
    data = stock(tmp_path, {"cn.dat": CN, "odd.tun": SURVEYS})
    spring, eggs = data.surveys.values()
    np.testing.assert_equal(spring.values.to_numpy(), [[5, np.nan], [np.nan, np.nan]])
    assert (spring.timing, spring.measures) == (0.375, "numbers_at_age")
    assert (eggs.measures, eggs.values["ssb"].tolist()) == ("ssb", [5, 0])
    assert "index of SSB" in data.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "survey,year,timing,effort,0,1+,ssb\nq1,2001,0.2,2,8,4,\nQ1,2002,0.3,1,3,-1,\neggs,2002,0,1,,,7\n",
        "survey,year,timing,age,value,ssb\nq1,2001,.25,0,4,\nq1,2001,.25,1+,2,\nq1,2002,.25,0,3,\neggs,2002,0,,,7\n",
    ],
)
def test_surveys_in_a_table(tmp_path, text):
    first, eggs = stock(tmp_path, {"cn.dat": CN, "trawl.csv": text}).surveys.values()
    np.testing.assert_equal(first.values.to_numpy(), [[4, 2], [3, np.nan]])
    assert (first.timing, first.plus_group, eggs.values.to_dict()) == (0.25, True, {"ssb": {2002: 7}})


def test_landings_and_discards_add_up(tmp_path):
    parts = {"landings.n": 3, "discards.n": 1, "landings.wt": 2, "discards.wt": 1, "catch.n": "NA"}
    rows = [(slot, year, age, value) for slot, value in parts.items() for year, age, _ in LONG]
    data = stock(tmp_path, {"s.csv": flr([*rows, ("catch", 2001, "all", 21), ("catch", 2002, "all", 21)])}, "s.csv")
    first = [data.tables[name].iloc[0, 0] for name in ("catch_numbers", "catch_weight", "landed_fraction")]
    assert (first, data.total_catch[2002], data.warnings) == ([4, 1.75, 0.75], 21, [])


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("GOM_cod_CN", "catch_numbers"),
        ("weight_at_age_in_catch", "catch_weight"),
        ("discard_n", "discards_numbers"),
        ("mat_age", "maturity"),
        ("m_at_age", "natural_mortality"),
        ("prop_f", "f_before_spawning"),
        ("stock_weight_kg_v2", "stock_weight"),
        *((name, None) for name in ("sw_f", "f_bar", "sd_m", "natage_draws", "catch_by_country", "fit_sam")),
    ],
)
def test_names(name, role):
    assert role_of_name(name) == role


def test_an_index_gives_roles_only_if_it_is_in_order(tmp_path):
    weights = lowestoft("1 2 3", 2)
    files = {"a.dat": lowestoft("1\n2", 5), "CN.DAT": CN, "c.dat": weights}
    data = stock(tmp_path, files | {"i.txt": "Cod\n1\na.dat\nC:\\vpa\\cn.dat\nc.dat\n****\n"}, "i.txt")
    assert (data.files["catch_weight"].name, data.total_catch.tolist()) == ("c.dat", [1, 2])
    data = stock(tmp_path, {"i.txt": "Cod\n1\ncn.dat\nc.dat\na.dat\n"}, "i.txt")
    assert list(data.files) == ["catch_numbers"]
    assert "c.dat is not used" in data.warnings[0]
    with pytest.raises(InputError, match=r"line 4: 'gone\.dat' is not in"):
        stock(tmp_path, {"i.txt": "Cod\n1\ncn.dat\ngone.dat\na.dat\n"}, "i.txt")


def test_changed_files_are_read_again_and_results_are_not_shared(tmp_path):
    files = {"i.txt": "Cod\n1\n*\ncn.dat\ncw.dat\n", "cn.dat": CN, "cw.dat": lowestoft("1", 3)}
    first = stock(tmp_path, files, "i.txt")
    first.tables["catch_numbers"].iloc[0, 0] = 99
    before = input_hash(tmp_path / "i.txt")
    assert stock(tmp_path, {"scenario.yaml": ""}, "i.txt").tables["catch_numbers"].iloc[0, 0] == 10
    assert input_hash(tmp_path / "i.txt") == before
    assert stock(tmp_path, {"cn.dat": CN.replace("10 20", "11 20")}, "i.txt").tables["catch_numbers"].iloc[0, 0] == 11
    assert input_hash(tmp_path / "i.txt") != before


def test_a_stated_file_replaces_the_one_found(tmp_path):
    files = {"cn.dat": "damaged", "mine.csv": WIDE}
    assert stock(tmp_path, files, files={"catch_numbers": tmp_path / "mine.csv"}).files["catch_numbers"].stem == "mine"
    with pytest.raises(InputError, match="Did you mean 'maturity'"):
        read_stock_data(tmp_path, files={"maturty": tmp_path / "mine.csv"})


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"cw.dat": lowestoft("1000", 3), "caton.txt": lowestoft("35\n3", 5)}, "factor of 1,000 suggests a unit slip"),
        ({"cw.dat": lowestoft("1", 3), "sw.dat": lowestoft("900", 3)}, "unit slip"),
        ({"n.txt": lowestoft("4e4", 3), "f.txt": lowestoft(".3", 3), "m.txt": lowestoft(".2", 3)}, "factor of 1,000"),
        ({"weca.txt": lowestoft("1", 3, title="Mean weight in the stock")}, "suggests stock_weight"),
        ({"mo.dat": lowestoft("1", 3, code=5)}, "mo.dat (maturity, code 5)"),
        ({"cn_raw.dat": CN}, "cn_raw.dat seems to hold catch_numbers too, but cn.dat is used"),
        ({"weights.csv": WIDE}, "weights.csv is not used"),
        ({"nm.dat": lowestoft("1 1 -0.2", 2)}, "negative values such as -0.2"),
    ],
)
def test_warnings(tmp_path, files, says):
    (warning,) = stock(tmp_path, {"cn.dat": CN} | files).warnings
    assert says in warning


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"catage.csv": WIDE}, "catage.csv and .*cn.dat both hold catch_numbers"),
        ({"cw.dat": lowestoft("1", 3, ages="1 3")}, "cw.dat has ages 1-3, but .*cn.dat has 0-2"),
        ({"cw.dat": lowestoft("1", 3, years="2002 2003")}, "cw.dat has years 2002-2003, but .*cn.dat has 2001-2002"),
        ({"cw.dat": lowestoft("1 2 3\n1 2")}, "line 7: there are 2 values, not 3"),
        ({"cw.dat": lowestoft("1 2 3\n1 2 4\n1 2 5")}, "3 rows follow, not 2"),
        ({"cw.dat": lowestoft("1 2 3\n1 x 3")}, "line 7: value 2 is 'x'"),
        ({"cw.dat": lowestoft("1", 4)}, "line 5: there is no layout code 4"),
        ({"cw.dat": lowestoft("1", 3, years="1 9000")}, "limit of 1000 years"),
        ({"cw.dat": lowestoft("1", 3, ages="0 900")}, "limit of 200"),
        ({"mo.dat": lowestoft("0 50 100", 2)}, "not a percentage"),
        ({"west.csv": WIDE + "2001,1,1,1\n"}, "line 4: year 2001, age 0 is given twice"),
        ({"west.csv": WIDE.replace("Year,0", "Year,")}, "column 2 has values but no heading"),
        ({"west.csv": WIDE.replace("2+", "3")}, "no column for age 2"),
        ({"west.csv": WIDE.replace(",1,", ",1+,")}, "older ages follow"),
        ({"survey.csv": WIDE}, "needs the columns year and timing"),
        ({"survey.csv": "year,timing,ssb\n2001,6,1"}, "line 2: give the timing as a fraction"),
        ({"survey.dat": SURVEYS.replace("\n0 1\n", "\n2 3\n")}, "'Spring' has ages 2-3, but .*cn.dat"),
        ({"survey.dat": SURVEYS.replace("1 1 0 0", "0 0")}, "survey.dat, line 9"),
        ({"survey.dat": SURVEYS.replace("1 1 0.25 0.5", "0.25 0.5")}, "survey.dat, line .: a survey must start"),
        ({"s.csv": flr([("m", 2001, 0, 1)]) + flr([("m", 2001, 0, 1)], "male").split("\n")[1]}, "2 values of 'unit'"),
        ({}, r"has no maturity. Add maturity.csv"),
    ],
)
def test_mistakes_are_named(tmp_path, files, says):
    with pytest.raises(InputError, match=says):
        stock(tmp_path, {"cn.dat": CN} | files).require("catch_numbers", "maturity")


@pytest.mark.parametrize(
    ("source", "name", "file", "options"),
    [
        ("north_sea_cod", "stock_weight", "sw.dat", {"skip_header": 5}),
        ("gulf_of_maine_cod/index.low", "catch_numbers", "GOMCOD_cn.dat", {"skip_header": 5}),
        ("irish_herring/index.txt", "numbers", "n.txt", {"skip_header": 5}),
        (
            "flemish_cap_cod",
            "catch_numbers",
            "catage.csv",
            {"skip_header": 1, "delimiter": ",", "usecols": range(1, 9)},
        ),
    ],
)
def test_real_files_agree_with_numpy(outside, source, name, file, options):
    data = read_stock_data(outside / source)
    data.require("catch_weight", "stock_weight", "natural_mortality", "maturity")
    expected = np.genfromtxt(outside / source.split("/")[0] / file, **options)
    np.testing.assert_equal(data.tables[name].to_numpy(), expected)
    assert not any("slip" in warning for warning in data.warnings)
