"""Writes counts.xls, a made-up survey. Run it here: uvx --with xlwt python make_xls.py"""

import datetime as dt

import xlwt

SHEETS = {
    "records": [
        ["site", "date", "species", "count"],
        ["Église", dt.date(2021, 5, 3), "wren", 2],
        ["Église", dt.date(2021, 5, 4), "owl", 1],
        [7, dt.date(2021, 5, 3), "wren", 1],
    ],
    "visits": [["site", "visits"], ["Église", 2], [7, 3]],
}

book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
for title, rows in SHEETS.items():
    sheet = book.add_sheet(title)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *[as_date] * isinstance(cell, dt.date))
book.save("counts.xls")
