"""Write docs/api.md from the docstrings of the public names: make docs."""

import inspect
import re
import textwrap
from pathlib import Path

from docstring_parser.numpydoc import DEFAULT_SECTIONS, NumpydocParser, ParamSection, Section

import risklattice as rl

PAGE = Path(__file__).parents[1] / "docs" / "api.md"

# Each topic has an opening line, and its names in the order shown.
TOPICS = {
    "Studies and their results": (
        "[Settings](settings.md) lists each study's settings, and the [dictionary](columns.md) its tables.",
        "violations backtest diversification StudyResult Violations pair_gaps run load Run",
    ),
    "Reading data": ("[Files](files.md) says which layouts are read.", "read_prices read_sample"),
    "VaR and ES": (
        "[Risk measures](measures.md) compares the measures, and says which axioms each obeys.",
        "var es adjusted_es general_adjusted_es",
    ),
    "Other risk measures": (
        "A function that you pass may be written for one number or, which is faster, for an array.",
        "distortion maxvar minvar wang expected_loss certainty_equivalent shortfall entropic expectile oce "
        "mean_deviation",
    ),
    "Deviation measures": (
        "They measure spread, so a sure loss gives 0.",
        "variance standard_deviation mean_absolute_deviation mean_median_deviation gini_deviation "
        "es_deviation",
    ),
    "Measures over scenarios": (
        "A [scenario](scenarios.md) is a sample of the same position's losses under one set of conditions.",
        "max_var max_es average_es integral_max_es replicated_max_es choquet",
    ),
    "Measures given a factor": (
        "The [factors study](factors.md) applies them to data.",
        "covar coes marginal_es conditional_risk factor_risk share_risk",
    ),
    "Diversification": (
        "The [diversification study](diversification.md) rolls them over groups of desks.",
        "diversification_quotient pelve",
    ),
    "Rolling measures and axioms": (
        "[Your own measure](measures.md#your-own-measure) says how to write one for these functions.",
        "rolling Distortion TailMeasure set_violations find_counterexample shortfall_criterion "
        "adjusted_es_counterexample mean_deviation_counterexample",
    ),
    "Backtesting forecasts": (
        "[Backtests](backtest.md) says what each test finds, and [another page](backtest-size.md) how often.",
        "kupiec independence conditional_coverage dynamic_quantile breach_duration traffic_light "
        "acerbi_szekely_z1 acerbi_szekely_z2 mcneil_frey conditional_calibration e_backtest du_escanciano "
        "du_escanciano_conditional berkowitz quantile_loss fissler_ziegel_loss diebold_mariano",
    ),
    "Credit ratings": ("[Rating criteria](ratings.md) explains the scales.", "rate pooling_consistency"),
    "Errors and warnings": (
        "Bad input raises an error that names the cause. A doubtful result comes with a warning.",
        "RiskLatticeError InputError DownloadError InternalError RiskLatticeWarning DataQualityWarning",
    ),
}


class _Entries(ParamSection):
    """A list of entries whose first lines stay whole, as in `level : float, default 0.95`."""

    def _parse_item(self, key, value):
        entry = super()._parse_item(key, value)
        entry.type_name = key.partition(" : ")[2]
        return entry


_LISTS = ("Parameters", "Attributes", "Returns", "Raises")
PARSER = NumpydocParser(
    [Section(section.title, section.title) for section in DEFAULT_SECTIONS]
    + [_Entries(title, title) for title in _LISTS]
)


def sections(thing):
    """Return the summary, and each section's entries by its title."""
    parsed, found = PARSER.parse(thing.__doc__), {}
    for entry in parsed.meta:
        found.setdefault(entry.args[0], []).append(entry)
    between = "\n\n" if parsed.blank_after_short_description else "\n"
    return between.join(filter(None, [parsed.short_description, parsed.long_description])), found


def _item(entry):
    names = ", ".join(f"`{name}`" for name in entry.arg_name.split(", "))
    kind = f" ({entry.type_name})" if entry.type_name else ""
    return f"- {names}{kind}: {' '.join(entry.description.split())}"


def _prose(text):
    """Set quoted values as code, so that their quotes stay straight."""
    return re.sub(r'`[^`]*`|("[^"]*")', lambda found: f"`{found[1]}`" if found[1] else found[0], text)


def _section(title, entries):
    text = "\n".join(map(_item, entries)) if title in _LISTS else entries[0].description
    if title == "Examples":
        text = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text)
    return f"**{title}**\n\n{text if title in ('Examples', 'References') else _prose(text)}"


def _title(name):
    # The word keeps the anchors of `Run` and `run` apart.
    return f"class `{name}`" if inspect.isclass(getattr(rl, name)) else f"`{name}`"


def _entry(heading, call, thing):
    summary, found = sections(thing)
    parts = [heading]
    if inspect.isfunction(thing) or "Parameters" in found:
        signature = str(inspect.signature(thing)).replace("(self, ", "(")
        parts.append(f"```text\n{textwrap.fill(call + signature, 88, subsequent_indent='    ')}\n```")
    parts += [_prose(summary), *(_section(title, entries) for title, entries in found.items())]
    for name, method in methods(thing).items():
        parts.append(_entry(f"#### `{thing.__name__}.{name}`", f"{thing.__name__}.{name}", method))
    return "\n\n".join(parts)


def methods(thing):
    """Return a class's own public methods by name."""
    return {name: each for name, each in vars(thing).items() if inspect.isfunction(each) and name[0] != "_"}


def page():
    parts = [
        "# API reference",
        "Every public name of `import risklattice as rl`. Losses are positive when money is lost, and a "
        "level is a confidence level such as 0.975. [References](references.md) cites the five papers in "
        "full. `make docs` writes this page from the docstrings, which `help` shows too.",
    ]
    for topic, (opening, listed) in TOPICS.items():
        names = listed.split()
        anchors = [_title(name).replace("`", "").replace(" ", "-").lower() for name in names]
        links = ", ".join(f"[`{name}`](#{anchor})" for name, anchor in zip(names, anchors, strict=True))
        parts += [f"## {topic}", opening, links]
        parts += [_entry(f"### {_title(name)}", f"rl.{name}", getattr(rl, name)) for name in names]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
