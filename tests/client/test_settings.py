"""The table of settings, against the few lists that must repeat its names."""

import json
import subprocess
import sys
from dataclasses import fields

import pytest

import fas_client
from fas.v1.planner_pb2 import Options as OptionsMessage
from fas_client import SearchOptions, read_instance
from fas_client.files.options import Options
from fas_client.settings import CELL_SETTINGS, SEARCH_SETTINGS, ReadOptions
from tests.support import ROOT
from tests.support.floors import two_stage_cell


def test_the_typed_keywords_are_those_of_the_table():
    assert list(ReadOptions.__annotations__) == list(CELL_SETTINGS)
    assert SearchOptions.__annotations__.keys() - {"takt"} == set(OptionsMessage.DESCRIPTOR.fields_by_name)
    assert SEARCH_SETTINGS.keys() - SearchOptions.__annotations__.keys() == {"param", "plan"}


def test_each_setting_has_an_effect_or_is_consulted_by_the_readers():
    consulted = {each.name for each in fields(Options)} - {"others"}
    assert consulted | {name for name, each in CELL_SETTINGS.items() if each.effect} == CELL_SETTINGS.keys()


@pytest.mark.parametrize("setting", [*CELL_SETTINGS.values(), *SEARCH_SETTINGS.values()], ids=lambda each: each.name)
def test_each_flag_is_in_the_manual(setting):
    assert f"`{setting.flag}" in "".join((ROOT / "docs" / name).read_text() for name in ("cli.md", "files.md"))


def test_a_keyword_that_is_no_setting_is_refused():
    with pytest.raises(TypeError, match="unexpected keyword argument 'palets'"):
        read_instance("cell.json", palets=3)


def test_a_json_cell_is_read_without_loading_the_readers_of_tables(tmp_path):
    (cell := tmp_path / "cell.json").write_text(json.dumps(two_stage_cell()))
    script = (
        "import sys, fas_cli.delivery, fas_cli.reading, fas_cli.solving, fas_client;"
        "assert fas_client.read_instance(sys.argv[1], pallets=2).pallets == 2; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script, cell], capture_output=True, text=True, check=True).stdout
    assert "fas_client.files.reading" in loaded.split()
    for name in ("tables.one_table", "tables.whole_cell", "tables.orders", "readings.order_table", "job_shop"):
        assert f"fas_client.files.{name}" not in loaded.split()


def test_names_that_load_on_first_use_behave_as_imported_ones():
    script = "import fas_client; print(fas_client.files.read_instance is fas_client.read_instance)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True\n"
    assert set(fas_client.__all__) <= set(dir(fas_client))
    assert not hasattr(fas_client, "no_such_name")
