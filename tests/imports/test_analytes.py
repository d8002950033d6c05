from itertools import combinations

import pytest

from budgets.reference.analyte_names import short_name
from budgets.reference.analytes import Analytes, Match, faults_in_synonyms
from budgets.reference.tables import elements

BUILT_IN = Analytes()

ONE_ANALYTE = [
    "Au|Gold|金|GOLD|ＡＵ|au|197Au|Gold (Au)",
    "Pb|Pb 208|208Pb|Pb-206|²⁰⁸Pb|Pb [He]|208  Pb  [ No Gas ]|铅(Pb)|铅（Ｐｂ）|Lead (Pb)|Pb2203",
    "Pb|Total Pb|总铅|total lead|Lead, total|Pb (total)|铅含量|Lead as Pb|Pb 220.353 {453} (Axial)",
    "Cd|Cd 228.802|Cd 228,802 nm|Cd I 228.802|Cd 214.439 r|111Cd (KED)|Cd 111 (M-SQ-KED)",
    "Ni|Ni 231.604|Nickel, Ni|Ni 60",
    "As|75 -> 91  As  [ O2 ]|Arsenic as As|AS|总砷|Total As",
    "In|115In (KED)|indium|In 115",
    "Co|Cobalt|COBALT|59Co|钴",
    "Sn|SN|tin",
    "Al|aluminum|Aluminium",
    "Cs|cesium|caesium|Cs 133",
    "S|sulphur|sulfur",
    "V|Vanadium (V)|钒(V)|V 51",
    "He|Helium (He)",
    "Cr(VI)|Cr (Ⅵ)|Cr VI|Cr6+|Cr⁶⁺|Cr+6|六价铬|hexavalent chromium|Chromium(vi)|铬（六价）",
    "As(V)|As5+|五价砷",
    "inorganic As|无机砷|Arsenic, inorganic",
    "Total P|总磷|Total phosphorus as P",
    "Cs-137|137Cs|铯-137",
    "Aflatoxin B1|aflatoxin B₁|黄曲霉毒素B1",
    "PCB 28|PCB-28|pcb28",
    "NH₄-N|nh4-n|NH4 N",
    "|",
]
PAIRS = {
    Match.DIFFERENT: [
        "Total Pb|Total Cd",
        "总铅|总镉",
        "Pb [He]|Cd [He]",
        "Lead in soil|Cadmium in soil",
        "Pb in Au|Au",
        "Cr(VI)|Se(VI)",
        "As|Nitrate as N",
        "In|Benzene in air",
        "Hg|methylmercury",
        "汞|甲基汞",
        "Aflatoxin B1|Aflatoxin B2",
        "PCB 28|PCB 52",
        "Benzene|Toluene",
        "nitrate|nitrite",
    ],
    Match.OTHER_FORM: [
        "Cr(VI)|Total Cr",
        "六价铬|总铬",
        "As(III)|As(V)",
        "inorganic As|total As",
        "Dissolved Fe|Total Fe",
        "Cs-134|Cs-137",
        "Ra-226|Ra-228",
    ],
    Match.UNCERTAIN: [
        "|Pb",
        "208|Pb",
        "Co|CO",
        "Cobalt|CO",
        "No|NO",
        "Tc|TC",
        "Cr|Cr(VI)",
        "V|V(V)",
        "As|inorganic As",
        "As|As 75 (DMA)",
        "Hg|methyl mercury",
        "P|Total P",
        "Cl|Cl-",
        "N|NH3-N",
        "N|N (NH3)",
        "O|O2",
        "B|B12",
        "Pb|Pb-210",
        "Pb|Lead in soil",
        "Ni, V|V",
        "Ca + Mg|钙",
        "nitrate|nitrate-N",
        "Lead|Lead acetate",
        "Total P|Total phosphate",
        "PCB|PCB 28",
        "K232|K270",
        "as|as(iii) + as(v)",
        "Vitamin D|Vitamin D3",
        "Atrazine 1|Atrazine 2",
        "Total PAH|Total polycyclic aromatic hydrocarbons",
    ],
}


def test_every_element_is_known_by_its_symbol_and_names():
    table = set(elements().values())
    assert sorted(element.number for element in table) == list(range(1, 119))
    assert len({BUILT_IN.key(element.symbol) for element in table}) == 118
    for element in table:
        assert all(BUILT_IN.is_same(element.symbol, name) for name in element.names), element


@pytest.mark.parametrize("names", ONE_ANALYTE)
def test_spellings_of_one_analyte(names):
    for one, other in combinations(names.split("|"), 2):
        assert BUILT_IN.compare(one, other) is Match.SAME, (one, other)


@pytest.mark.parametrize("verdict", PAIRS)
def test_names_that_are_not_the_same(verdict):
    for pair in PAIRS[verdict]:
        one, other = pair.split("|")
        assert (BUILT_IN.compare(one, other), BUILT_IN.compare(other, one)) == (verdict,) * 2, pair


def test_a_synonym_joins_every_spelling_of_its_names():
    analytes = Analytes("Blei = Pb\n\nNH4-N ＝ 氨氮 = Ammonia nitrogen\nCO = Carbon monoxide")
    assert analytes.is_same("BLEI", "总铅")
    assert analytes.is_same("NH₄-N", "氨氮")
    assert analytes.compare("Blei", "Total Cd") is Match.DIFFERENT
    assert analytes.compare("Blei", "Dissolved Pb") is Match.UNCERTAIN
    assert analytes.compare("氨氮", "Ammonia") is Match.UNCERTAIN
    assert not analytes.is_same("Co", "Carbon monoxide")


@pytest.mark.parametrize(
    ("synonyms", "fault"),
    [
        ("Blei", "Line 1: Give from 2 to 30 names"),
        ("Blei = Pb\n\nPlomb = Lead", "Line 3: “Lead” is already named in line 1"),
        ("Blei = Pb = 镉", "“Pb” and “镉” are different elements"),
        ("PCB 28 = PCB 31", "different elements or compounds"),
        ("Cr = Cr(VI)", "different forms of one element"),
    ],
)
def test_synonyms_that_are_refused(synonyms, fault):
    [message] = faults_in_synonyms(synonyms)
    assert fault in message


def test_a_laboratory_may_settle_what_the_rule_leaves_open():
    synonyms = "P = Total P = TP\nCO = Co"
    assert list(faults_in_synonyms(synonyms)) == []
    assert Analytes(synonyms).is_same("磷", "总磷")
    assert Analytes(synonyms).is_same("CO", "钴")


@pytest.mark.parametrize(
    ("title", "old", "expected"),
    [
        ("Lead in soil", "Pb", "Cd in soil"),
        ("Total lead (Pb) in soil", "铅", "Total Cd in soil"),
        ("土壤中铅的测定", "Pb", "土壤中Cd的测定"),
        ("In in solder", "In", "Cd in solder"),
        ("As received: arsenic in coal", "As", "As received: Cd in coal"),
        ("Cr(VI) in water", "Cr(VI)", "Cd in water"),
        ("Gold in gold ore", "Au", None),
        ("重金属的测定", "Au", None),
        ("Leaded petrol", "Pb", None),
        ("Soil", "", None),
    ],
)
def test_the_analyte_in_a_title_is_replaced_only_where_it_is_plain(title, old, expected):
    assert BUILT_IN.replace_in_title(title, old, "Cd") == expected


def test_a_channel_is_shortened_only_if_it_is_an_element():
    channels = ["24 -> 24 Mg [ He ]", "Mg 285.213", "103  Rh ( ISTD )  [ O2 ] "]
    assert [short_name(channel) for channel in channels] == ["Mg", "Mg", "Rh"]
    for name in ("Lead", "B12", "P2O5", "Cr6+", "Cs-137", "PCB 28"):
        assert short_name(name) == name
