# read_rows.py arrays|objects INPUT: as read-rows.js, with Python's csv.
import csv
import sys

form, path = sys.argv[1:]
count = total = 0
with open(path, newline="", encoding="utf-8") as file:
    if form == "arrays":
        rows = csv.reader(file)
        next(rows)
    else:
        rows = map(dict.values, csv.DictReader(file))
    for row in rows:
        total += sum(map(len, row))
        count += 1
print(f"{count} rows, {total}")
