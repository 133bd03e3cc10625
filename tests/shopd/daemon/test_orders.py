"""What was ordered stays as it was planned, whatever becomes of the catalogue."""

import json

from benchmarks.rig import Peer, Shopd
from tests.shopd.daemon.test_run import QUICK, command

CATALOGUE = "[[products.shaft.operations]]\nmachines.saw = {{ fixed = 600, per_piece = {} }}"


def test_a_changed_catalogue_alters_neither_recovery_nor_an_export(tmp_path):
    config = tmp_path / "shop.toml"
    variables = {**QUICK, "SHOPD_CONFIG": str(config)}
    config.write_text(CATALOGUE.format(30))
    with Shopd(tmp_path, None, variables) as shopd:  # killed, so that recovery has to read the journal
        shopd.wait_ready()
        with Peer(shopd.port("mqtt"), "plan") as peer:
            peer.send({"type": "job_arrived", "job": "A", "product": "shaft", "quantity": 100})
            planned = peer.next("plan", events_applied=1).document
    config.write_text(CATALOGUE.format(1))
    with Shopd(tmp_path, None, variables) as shopd:
        shopd.wait_ready()
        assert json.loads(shopd.get("/api/plan")[1])["end"] == planned["end"]
    (log := tmp_path / "log.jsonl").write_text(command("export", "--state", shopd.state).stdout)
    assert json.loads(command("replay", log, "--json").stdout)["makespan"] == 3600
