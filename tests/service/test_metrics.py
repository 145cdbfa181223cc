from prometheus_client import CollectorRegistry, Counter, generate_latest

from fas_service.metrics import Metrics


def test_created_series_are_left_out_of_our_metrics_and_not_of_a_host_programs():
    ours, theirs = generate_latest(Metrics().registry), CollectorRegistry()
    Counter("host_total", "A host program's own.", registry=theirs)
    assert b"fas_preemptions_total 0" in ours
    assert b"_created" not in ours
    assert b"host_created" in generate_latest(theirs)
