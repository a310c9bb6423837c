"""Every option that a reader's message offers works, typed as the message has it."""

import re
from pathlib import Path

import pytest

import turkeyest as te

HERD = "year,count,antlered,antlerless{}\n2020,1000,90,80{}\n2021,1200,95,70{}\n"
SERIES = "year,{}\n2019,{}\n2020,{}\n2021,{}\n"
SMALL_TOTAL = "site,r1,r2,r3\nA,40,20,9\nB,31,13,5\nC,71,33,14\n"
BROODS = "year,poults,hens,{}\n" + "".join(f"{2019 + i // 2},{5 + i},2,{{{i + 1}}}\n" for i in range(6))
BROODS = BROODS.replace("{}", "{0}")

# The kind, the file, the options at fault, what the message offers, and a column as that then reads it.
REMEDIES = [
    ("removal", "day,birds\n1,5\n2,3\n", "", "--column harvest=HEADER>birds", "harvest", [5, 3]),
    ("removal", "day,length\n1,60\n1,70\n2,65\n", "", "--per-animal", "harvest", [2, 1]),
    ("removal", "site,A,B\nAsh,9,4\n", "", "--across day=A,B", "harvest", [9, 4]),
    ("removal", "site,A,B,catch\nAsh,9,4,13\nElm,5,2,7\n", "", "--across day=A,B", "harvest", [9, 4, 5, 2]),
    ("removal", "site,n,kill\nA,1,5\nB,2,4\n", "", "--column day=HEADER>n", "day", [1, 2]),
    ("removal", "day,kill,catch\n1,5,6\n", "", '--column "harvest=kill"', "harvest", [5]),
    ("removal", "day,Kill,Kill\n1,5,6\n", "", '--column "harvest=Kill"', "harvest", [5]),
    ("removal", "day,kill,Row\n1,5,a b\n1,3,c\n", "", '--where "Row=a b"', "harvest", [5]),
    ("removal", "day;kill;effort\n1;9;1,250\n", "", "--decimal .", "effort", [1250]),
    ("removal", "day;kill;effort\n1;9;1,250\n", "", "--decimal ,", "effort", [1.25]),
    ("removal", "When,kill\n03/04/2021,5\n04/04/2021,3\n", "", "--date-order dmy", "day", [1, 2]),
    ("removal", "When,kill\n03/04/2021,5\n04/04/2021,3\n", "", "--date-order mdy", "day", [1, 32]),
    (
        "removal",
        "Set,Lifted,kill\n2021-05-01,2021-05-04,5\n2021-05-03,2021-05-05,4\n",
        "",
        '--column "date=Set"',
        "day",
        [1, 3],
    ),
    ("removal", "day,kill,effort\n1,5,0\n2,3,0\n", "", "--column effort=", "harvest", [5, 3]),
    ("removal", "day,kill,effort\n1,5,0\n2,3,4\n", "", "--missing effort=0", "effort", [-1, 4]),
    ("removal", "day,kill,effort\n1,5,0\n2,3,4\n", "", "--error both", "effort", [0, 4]),
    ("removal", "day,kill,effort_se,n\n1,5,1,8\n", "", "--column effort=HEADER>n", "effort", [8]),
    ("removal", "day,kill\n1,5\n2,-999\n", "", '--missing="-999"', "harvest", [5, -1]),
    ("removal", "day,kill\n1,5\n2,<5\n", "", '--missing="<5"', "harvest", [5, -1]),
    ("removal", "site,pass 1,pass 2\nA,5,n.d.\n", "", '--missing="n.d."', "harvest", [5, -1]),
    ("removal", "day,Kill (%)\n1,5\n", "--column 'harvest=Kill (%)'", '--unit "harvest=ones"', "harvest", [5]),
    ("removal", SMALL_TOTAL, "", '--totals "C"', "harvest", [40, 20, 9, 31, 13, 5]),
    ("removal", SMALL_TOTAL, "", "--totals none", "harvest", [40, 20, 9, 31, 13, 5, 71, 33, 14]),
    (
        "removal",
        "site,r1,r2,r3\nA,401,200,90\nB,310,130,52\nState,711,330,142\n",
        "",
        "--totals none",
        "day",
        [1, 2, 3] * 3,
    ),
    ("ricker", SERIES.format("harvest", 5.5, 6, 4), "", "--column index=HEADER>harvest", "index", [5.5, 6, 4]),
    ("ricker", "unit,2001,2002,2003\nA,5,6,7\n", "", "--column ROLE=years>harvest", "harvest", [5, 6, 7]),
    (
        "ricker",
        "unit,2001 (000s),2002 (000s),2003 (000s)\nA,5,6,7\n",
        "",
        "--column ROLE=years>harvest",
        "harvest",
        [5000, 6000, 7000],
    ),
    (
        "ricker",
        "Kill in thousands\n" + SERIES.format("kill", 5, 6, 4),
        "",
        '--unit "harvest=thousands"',
        "harvest",
        [5000, 6000, 4000],
    ),
    (
        "ricker",
        "Kill in thousands\n" + SERIES.format("kill", 5, 6, 4),
        "",
        '--unit "harvest=ones"',
        "harvest",
        [5, 6, 4],
    ),
    ("ricker", SERIES.format("Index (log)", 5, 6, 4), "", '--unit "index=ones"', "index", [5, 6, 4]),
    ("production", SERIES.format("ratio", 170, 210, 90), "", '--unit "ratio=per 100"', "ratio", [1.7, 2.1, 0.9]),
    ("production", SERIES.format("Ratio (%)", 17, 21, 9), "", '--unit "ratio=per 100"', "ratio", [0.17, 0.21, 0.09]),
    ("production", SERIES.format("Ratio (%)", 1, 2, 3), "", '--unit "ratio=ones"', "ratio", [1, 2, 3]),
    ("production", SERIES.format("Poults per adult", 1, 2, 3), "", '--unit "ratio=per 1"', "ratio", [1, 2, 3]),
    (
        "production",
        SERIES.format("ratio,se", "1,12", "2,10", "3,20"),
        "",
        '--unit "se=percent"',
        "se",
        [0.12, 0.2, 0.6],
    ),
    ("production", BROODS.format("observer", *"ababab"), "", "--per-sighting", "poults", [11, 15, 19]),
    ("production", BROODS.format("se", *"121212"), "--per-sighting", "--column se=", "hens", [4, 4, 4]),
    (
        "deer",
        HERD.format("", "", "").replace("antlerless", "Doe kill"),
        "",
        '--column "harvest_antlerless=Doe kill"',
        "harvest_antlerless",
        [80, 70],
    ),
    (
        "deer",
        HERD.format(",n", ",9", ",8").replace("antlerless", "Doe kill"),
        "",
        "--column harvest_young=HEADER>n",
        "harvest_young",
        [9, 8],
    ),
    ("deer", HERD.format(",detection", ",87", ",80"), "", "--unit sightability=percent", "sightability", [0.87, 0.8]),
    (
        "deer",
        HERD.format(",Coverage (%)", ",0.8", ",1"),
        "",
        '--unit "surveyed_share=percent"',
        "surveyed_share",
        [0.008, 0.01],
    ),
    ("deer", HERD.format(",SE (%)", ",0.1", ",0.5"), "", '--unit "count_se=cv"', "count_se", [100, 600]),
    ("deer", HERD.format(",SE (%)", ",0.1", ",0.5"), "", '--unit "count_se=percent"', "count_se", [1, 6]),
    ("deer", HERD.format(",SE", ",0.1", ",0.2"), "", '--unit "count_se=cv"', "count_se", [100, 240]),
    (
        "deer",
        HERD.format(",90% CI", ",164.485", ",164.485"),
        "--column 'count_se=90% CI'",
        '--unit "count_se=90% margin"',
        "count_se",
        [100, 100],
    ),
    ("deer", HERD.format(",MOE", ",164.485", ",164.485"), "", '--unit "count_se=90% margin"', "count_se", [100, 100]),
    ("deer", HERD.format(",low,high", ",835.515,1164.485", ",,"), "", '--unit "lower=90%"', "count_se", [100, -1]),
    (
        "deer",
        HERD.format(",q_0.025,q_0.975", ",804,1196", ",,"),
        "",
        "--column lower=HEADER and --column upper=HEADER>q_0.025>q_0.975",
        "count_se",
        [100, -1],
    ),
    ("deer", HERD.format(",LCL,UCL", ",8,11", ",9,14"), "", "--column count_se=", "count", [1000, 1200]),
    (
        "deer",
        HERD.format("", "", "").replace("1000", "1.1").replace("1200", "1.2"),
        "",
        '--unit "count=thousands"',
        "count",
        [1100, 1200],
    ),
    (
        "deer",
        "year,Count (000s),SE,antlered,antlerless\n1,5,400,9,8\n2,6,500,9,8\n",
        "",
        '--unit "count_se=ones"',
        "count_se",
        [400, 500],
    ),
    ("deer", HERD.format(",does,bucks", ",200,22.5", ",100,30"), "", '--unit "males=per 100"', "males", [45, 30]),
    (
        "deer",
        HERD.format(",does,Buck:doe ratio", ",200,22", ",100,30"),
        "",
        '--unit "males=per 100"',
        "males",
        [44, 30],
    ),
    ("deer", HERD.format(",does,Bucks (ratio)", ",200,22", ",100,30"), "", '--unit "males=ones"', "males", [22, 30]),
    ("deer", HERD.format(",does,Bucks (%)", ",200,22", ",100,30"), "", '--unit "males=per 100"', "males", [44, 30]),
    (
        "deer",
        HERD.format(",n,Does (%),Bucks (%)", ",200,70,30", ",,,"),
        "",
        "--column classified=HEADER>n",
        "males",
        [60, -1],
    ),
    ("deer", HERD.format(",n,Bucks:100 does", ",200,30", ",,"), "", "--column females=HEADER>n", "males", [60, -1]),
    (
        "deer",
        HERD.format(",n,Bucks:100 does,Fawns:100 does", ",360,30,50", ",,,"),
        "",
        "--column classified=HEADER>n",
        "females",
        [200, -1],
    ),
    (
        "deer",
        HERD.format(",does,Bucks per 100 antlerless", ",200,30", ",,"),
        "",
        '--unit "males=per 100"',
        "males",
        [60, -1],
    ),
]


@pytest.mark.parametrize(("kind", "text", "given", "remedy", "column", "expected"), REMEDIES)
def test_the_remedy_works(check, tmp_path, kind, text, given, remedy, column, expected):
    """What follows `>` in a remedy is what the user puts for its word in capitals."""
    (file := tmp_path / "a.csv").write_text(text)
    try:
        said = check(kind, file, given)[1]
    except te.InputError as error:
        said = str(error)
    remedy, *own = remedy.split(">")
    assert remedy in said
    for word in own:
        remedy = re.sub("HEADER|ROLE", word, remedy.replace(" and ", " "), count=1)
    frame, remarks = check(kind, file, f"{given} {remedy}")
    assert frame[column].fillna(-1).tolist() == pytest.approx(expected, rel=1e-4)
    assert "Warning" not in remarks


def test_no_option_is_offered_that_the_commands_lack(parser):
    package = Path(te.__file__).parent
    sources = [*package.glob("tables/*.py"), *package.glob("*/table.py"), *package.glob("*/plausibility.py")]
    offered = {option for path in sources for option in re.findall(r"--[a-z][a-z-]+", path.read_text())}
    commands = parser.commands["fit"].commands.values()
    assert len(offered) > 10
    assert offered <= {name for command in commands for option in command.params for name in option.opts}
