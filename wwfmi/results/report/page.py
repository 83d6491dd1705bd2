"""Putting the report together as one file."""

import json
from importlib import resources

import jinja2

from wwfmi.results.reading import Results
from wwfmi.results.report import findings
from wwfmi.results.report.payload import payload
from wwfmi.results.report.series import Series


def write_report(results: Results) -> None:
    """Write `results.report`, a page that needs no other file and no network."""
    summary, series = results.summary, Series(results)
    quantities = series.quantities
    places = {quantity.name: place for place, quantity in enumerate(quantities)}
    featured = [*summary["sensors"], *(q.name for q in quantities if q.is_featured)]
    page = _template().generate(
        summary=summary,
        series=series,
        places=places,
        featured=[quantities[places[name]] for name in dict.fromkeys(featured)],
        payload=payload(series),
        study=json.dumps(summary["provenance"]["study"], indent=2, ensure_ascii=False),
        plotly=(resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )
    draft = results.report.with_name(f".{results.report.name}.part")
    try:
        # A path that is not valid Unicode must not cost the reader the report.
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(page)
        draft.replace(results.report)
    finally:
        draft.unlink(missing_ok=True)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["findings"] = findings
    environment.filters.update(
        number=findings.number, percent=findings.percent, counted=findings.counted
    )
    return environment.get_template("page.html")
