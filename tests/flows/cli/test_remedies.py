"""Every option that a failed download advises exists for the command that failed."""

import re

import pytest

from risklattice import registry
from risklattice.errors import RiskLatticeError
from risklattice.market.refresh import refresh
from risklattice.runs.job import RunOptions, make_job
from risklattice.runs.steps import feed_of
from risklattice_flows.cli.fetch import fetch
from risklattice_flows.cli.options import options_of
from support.vendor_server import HTML, VendorServer

COMMANDS = [
    "fetch",
    "violations",
    "scenarios",
    "stress",
    "factors",
    "backtest",
    "wang-yu",
    "wang-ziegel",
    "assa-liu",
]


@pytest.mark.parametrize("fault", ["unknown", "outage", "offline"])
@pytest.mark.parametrize("name", COMMANDS)
def test_every_remedy_exists(here, name, fault):
    tickers = {} if name in registry.PAPERS else {"tickers": "AAA,BBB"}
    job = make_job(name.replace("fetch", "violations"), tickers | {"offline": fault == "offline"})
    with VendorServer() as server:
        for vendor in ("yahoo", "cboe", "fred", "french") * (fault == "outage"):
            server.fail(vendor, HTML, forever=True)
        with pytest.raises(RiskLatticeError) as failure:  # noqa: PT012
            if name == "fetch":
                refresh(feed_of(job), job.settings.tickers)
            registry.study(name).load(job.settings, feed_of(job))
    options = fetch.params if name == "fetch" else options_of(type(job.settings), RunOptions)
    # A whole command in back quotes is a remedy of its own.
    advised = set(re.findall(r"--[a-z-]+", re.sub("`.*?`", "", str(failure.value))))
    assert advised
    assert advised <= {flag for option in options for flag in option.opts}
