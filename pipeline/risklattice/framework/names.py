"""What measures are called in prose and figures. Columns and options keep the names of the code."""

_MEASURES = {
    "var": "VaR",
    "es": "ES",
    "adjusted_es": "adjusted ES",
    "max_es": "Max-ES",
    "average_es": "average ES",
    "max_var": "Max-VaR",
    "integral_max_es": "integral Max-ES",
    "replicated_max_es": "replicated Max-ES",
    "marginal_es": "marginal ES",
    "maxvar": "MAXVAR",
    "minvar": "MINVAR",
    "wang": "Wang's transform",
    "entropic": "entropic risk",
    "shortfall": "shortfall risk",
    "oce": "OCE",
    "es_deviation": "ES less the mean",
    "gini_deviation": "Gini's deviation",
    "mean_median_deviation": "mean-median deviation",
}


def measure_name(label: str, *, opening: bool = False) -> str:
    """Name the measure that a table calls `label`. With `opening`, the name may begin a sentence.

    >>> measure_name("adjusted_es:outer_level=0.99")
    'adjusted ES (outer level 0.99)'
    """
    name, *parameters = (part.strip() for part in label.split(":"))
    text = _MEASURES.get(name, name) + (f" ({', '.join(parameters)})" if parameters else "")
    text = text.replace("_", " ").replace("=", " ")
    return text[:1].upper() + text[1:] if opening else text
