<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up report, for trying the CLI. For a run of your own, start from docs/contributing-evidence.md. -->
<testsuite name="gpu" tests="2" failures="0" time="4.2" timestamp="2026-06-01T12:00:00Z">
  <testcase name="driver is loaded" time="1.1"/>
  <testcase name="every node has its GPUs" time="3.1"/>
</testsuite>
