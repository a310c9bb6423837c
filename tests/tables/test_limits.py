"""Input past each stated limit is refused within seconds, in a process that may use 2 GB."""

import gzip
import io
import json
import os
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
PROGRAM = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import turkeyest as te
from turkeyest.estimators.deer import design as deer
from turkeyest.estimators.deer import settings as deer_settings
from turkeyest.estimators.removal import design as removal
from turkeyest.estimators.removal import settings as removal_settings
for path in sys.argv[1:]:
    start = time.process_time()
    try:
        if "herd" in path.rpartition("/")[2]:
            deer.design(te.deer.read(path), deer_settings.Settings())
        elif "broods" in path.rpartition("/")[2]:
            te.production.fit(path)
        else:
            removal.design(te.removal.read(path), removal_settings.Settings())
        message = "accepted"
    except te.InputError as error:
        message = str(error)
    print(json.dumps([message, time.process_time() - start]))
"""
MESSAGES = {
    "large.csv": "limit of 200 MB",
    "long.csv": "limit of 2,000,000 rows",
    "wide.csv": "a row for each day, is over the limit of 2,000,000 rows",
    "zeros.csv": "with its zeros, is over the limit of 2,000,000 rows",
    "seasons.csv": "20,000",
    "herds.csv": "accepted",
    "broods.csv": "limit of 5,000",
    "swelling.xlsx": "unpacks to over 1 GB",
    "understated.xlsx": "not a workbook that can be read",
    "far-corner.xlsx": "40,000,000 cells",
    "swelling.rds": "unpacks to over 200 MB",
    "texts.rds": "2,000,000 cells of text",
    "billion-rows.rds": "limit of 2,000,000 rows",
}


def write_texts(folder):
    with (folder / "large.csv").open("wb") as file:
        file.truncate(200_000_001)
    (folder / "long.csv").write_text("day,harvest\n" + "1,5\n" * 2_000_001)
    passes = ",".join(f"pass {n}" for n in range(1, 501))
    (folder / "wide.csv").write_text(f"site,{passes}\n" + "".join(f"S{i}{',1' * 500}\n" for i in range(4001)))
    (folder / "zeros.csv").write_text("site,day,tag\n" + "".join(f"S{i // 2},{i // 2},{i}\n" for i in range(3000)))
    rows = (f"R{i // 100},{1900 + i % 100},1,{i % 7 + 1}\n" for i in range(20_100))
    (folder / "seasons.csv").write_text("region,year,day,harvest\n" + "".join(rows))
    rows = (f"H{i // 50},{1950 + i % 50},{900 + i},50,40\n" for i in range(1050))
    (folder / "herds.csv").write_text("herd,year,count,antlered,antlerless\n" + "".join(rows))
    rows = (f"R{i // 20},{2000 + i % 20},{1 + i % 7 / 4}\n" for i in range(5000))
    (folder / "broods.csv").write_text("region,year,ratio\n" + "".join(rows))


def write_workbooks(folder):
    book = openpyxl.Workbook()
    book.active.append(["day", "harvest"])
    book.save(small := io.BytesIO())
    book.active["XFD1048576"] = 1
    book.save(folder / "far-corner.xlsx")
    for name, declared in (("swelling.xlsx", 10**9 + 1), ("understated.xlsx", 100)):
        with zipfile.ZipFile(small) as source, zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in source.namelist():
                archive.writestr(part, source.read(part))
            archive.getinfo("xl/worksheets/sheet1.xml").file_size = declared


def write_r_files(folder):
    start = b"X\n" + struct.pack(">3i", 2, 0x40000, 0x20300)
    (folder / "swelling.rds").write_bytes(gzip.compress(start) + gzip.compress(bytes(10**7)) * 500)  # 5 GB
    texts = struct.pack(">2i", 16, 2_000_001) + (struct.pack(">2i", 0x40009, 1) + b"a") * 2_000_001
    (folder / "texts.rds").write_bytes(gzip.compress(start + texts, 1))
    (folder / "billion-rows.rds").write_bytes((Path(__file__).parent / "r" / "billion-rows.rds").read_bytes())


def test_each_limit(tmp_path):
    for write in (write_texts, write_workbooks, write_r_files):
        write(tmp_path)
    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # each thread reserves addresses
    line = [sys.executable, "-c", PROGRAM, *(str(tmp_path / name) for name in MESSAGES)]
    done = subprocess.run(line, capture_output=True, text=True, check=False, env=os.environ | one_thread)
    assert done.returncode == 0, done.stdout + done.stderr
    for (name, expected), (message, seconds) in zip(
        MESSAGES.items(), map(json.loads, done.stdout.splitlines()), strict=True
    ):
        assert expected in message and seconds < 10, name
