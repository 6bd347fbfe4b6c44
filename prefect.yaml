# Deployments for Prefect workers. Install risklattice where the worker runs, change the pool's name and the
# parameters, and run `prefect deploy --all`. docs/schedules.md explains the parameters.
name: risklattice

# The package is installed, so there is no code to fetch.
pull: []

deployments:
  - name: nightly-violations
    entrypoint: risklattice_flows.flows.run_study
    work_pool:
      name: risklattice
    concurrency_limit: 1
    schedules:
      - cron: "30 18 * * 1-5"
        timezone: America/New_York
    parameters:
      study: violations
      settings:
        tickers: [AAPL, JPM, XOM, PFE, NEE]
        start: "2018-01-01"
        # A worker runs each flow in a temporary folder, so give absolute paths.
        data_dir: /srv/risklattice/data
        out: /srv/risklattice/reports/violations
      schedule:
        name: nightly-violations
        keep: 30
        max_stale: 3
        # Hours. To be told of failures, set RISKLATTICE_NOTIFY in the worker's environment, not here.
        time_limit: 6

  - name: refresh-cache
    entrypoint: risklattice_flows.flows.refresh_cache
    work_pool:
      name: risklattice
    parameters:
      tickers: [AAPL, JPM, XOM, PFE, NEE]
      data_dir: /srv/risklattice/data

  - name: reproduce-paper
    entrypoint: risklattice_flows.flows.reproduce_paper
    work_pool:
      name: risklattice
    parameters:
      paper: all
      settings:
        data_dir: /srv/risklattice/data
        out: /srv/risklattice/reports/all
