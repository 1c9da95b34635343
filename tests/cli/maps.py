"""Small maps and workbooks for the tests of input files."""

import json
import subprocess
import zipfile
from xml.sax.saxutils import escape


def square(x, y, side=1.0):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def write_map(path, outlines, epsg=27700, **columns):
    """`outlines` is a list of (ID, ring); each further argument is an attribute, with a value for each."""
    features = [
        {
            "type": "Feature",
            "properties": {"id": name} | {key: values[place] for key, values in columns.items()},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for place, (name, ring) in enumerate(outlines)
    ]
    crs = {"crs": {"type": "name", "properties": {"name": f"EPSG:{epsg}"}}} if epsg else {}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features} | crs))
    return path


def gdal(*words):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def read_links(path):
    """The links of a GAL file, each as a sorted pair."""
    lines = path.read_text().split("\n")[1:]
    pairs = zip(lines[::2], lines[1::2], strict=False)
    return {tuple(sorted((area.split()[0], other))) for area, others in pairs for other in others.split()}


def write_workbook(path, sheets):
    """`sheets` maps names to rows, in which text is stored as text and numbers as numbers."""
    schemas = "http://schemas.openxmlformats.org"
    main = f'xmlns="{schemas}/spreadsheetml/2006/main"'
    relations = f"{schemas}/officeDocument/2006/relationships"

    def cell(value, place):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{place}"><v>{value:.17g}</v></c>'

    def row(values, line):
        cells = "".join(cell(value, f"{chr(65 + column)}{line}") for column, value in enumerate(values))
        return f'<row r="{line}">{cells}</row>' if values else ""

    listed = related = ""
    with zipfile.ZipFile(path, "w") as book:
        for number, (name, rows) in enumerate(sheets.items(), 1):
            body = "".join(row(values, line) for line, values in enumerate(rows, 1))
            book.writestr(f"xl/worksheets/{number}.xml", f"<worksheet {main}><sheetData>{body}</sheetData></worksheet>")
            listed += f'<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>'
            related += f'<Relationship Id="r{number}" Type="{relations}/worksheet" Target="worksheets/{number}.xml"/>'
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
        book.writestr("[Content_Types].xml", f'<Types><Default Extension="xml" ContentType="{kind}"/></Types>')
        book.writestr("xl/workbook.xml", f'<workbook {main} xmlns:r="{relations}"><sheets>{listed}</sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{related}</Relationships>")
    return path
