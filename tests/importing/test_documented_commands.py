"""The worked commands of docs/importing.md, on made-up rows under the real downloads' headers."""

import gzip
import json
import re
import shlex

import pytest

from tests.support.needs import CHECKOUT
from tests.support.processes import run_command

A, B, C = 720575940600000001, 720575940600000002, 720575940600000003
FILES = {
    "traced-neurons.csv": "bodyId,type,instance\n1,KC,KC_R\n2,,\n",
    "traced-roi-connections.csv": "bodyId_pre,bodyId_post,roi,weight\n1,2,CA(R),7\n1,2,NotPrimary,2\n2,3,CA(R),5\n",
    "neurons.csv.gz": f"root_id,group,nt_type,nt_type_score\n{A},LO.LOP,ACH,0.57\n{B},ME,,0\n",
    "classification.csv.gz": f"root_id,super_class,cell_type,side\n{A},optic,T5c,right\n{B},optic,Tm16,right\n",
    "consolidated_cell_types.csv.gz": f"root_id,primary_type,additional_type(s)\n{A},T5c,\n{B},Tm16a,Tm16\n",
    "connections.csv.gz": (
        "pre_root_id,post_root_id,neuropil,syn_count,nt_type\n"
        f"{A},{B},LO_R,7,ACH\n{A},{B},UNASGD,2,ACH\n{B},{C},ME_R,5,GABA\n"
    ),
}


@pytest.mark.parametrize("dataset", ["hemibrain", "flywire"])
def test_a_worked_command_reads_its_download(dataset, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    page = (CHECKOUT / "docs/importing.md").read_text().replace("\\\n", "")
    arguments = shlex.split(re.search(f"connectome-gql (import tables {dataset}:.*)", page)[1])
    summary = json.loads(run_command(*arguments, "--dry-run", cwd=tmp_path).stdout)
    assert [summary[figure] for figure in ("neurons", "connections", "weight")] == [2, 2, 14]
