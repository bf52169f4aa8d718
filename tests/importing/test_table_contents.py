"""What each kind of table means."""

import io
import json

import polars as pl

from gql_server.importing.names import body_id_for
from tests.importing.table_files import digest, dry_run, read, rows

TREE = "roi,parent\nMB,\nCA,MB\nPED,MB\nAL,\n"


def test_the_command_says_which_column_it_took_for_what():
    said = dry_run(connections="pre_root_id,post_root_id,neuropil,syn_count,nt_type\n1,2,AL_L,3,ACH\n")["said"]
    assert "source = pre_root_id, target = post_root_id, roi = neuropil, weight = syn_count" in said
    assert "properties: 'nt_type'" in said


def test_a_body_that_is_not_listed_is_a_fragment_and_an_edge_list_gives_no_synapse_counts():
    bodies = read(neurons="bodyId\n1\n2\n", connections="2,1,3\n3,1,2\n").bodies
    assert rows(bodies, "bodyId", "isNeuron", "pre", "post", "upstream", "downstream") == [
        (1, True, None, None, 5, 0),
        (2, True, None, None, 0, 3),
        (3, False, None, None, 0, 2),
    ]


def test_named_cells_take_their_class_from_the_neurons_and_keep_their_names_as_fragments():
    bodies = read(neurons="name,type\nAVAL,AVA\n", connections="pre,post\nAVAL,frag\n").bodies
    assert rows(bodies, "instance", "bodyId", "type", "isNeuron") == [
        ("AVAL", body_id_for("AVAL"), "AVA", True),
        ("frag", body_id_for("frag"), None, False),
    ]


def test_connections_may_use_the_names_of_neurons_that_have_ids():
    neurons = "id,name\n10,AVAL\n11,AVAR\n"
    assert digest(neurons=neurons, connections="AVAL,AVAR,2\n") == digest(neurons=neurons, connections="10,11,2\n")


def test_neuron_tables_add_to_each_other():
    bodies = read(neurons={"a.csv": "root_id,side\n1,left\n2,right\n", "b.json": '{"2": {"type": "KC"}}'}).bodies
    assert rows(bodies, "bodyId", "side", "type") == [(1, "left", None), (2, "right", "KC")]


def test_other_columns_take_the_type_that_fits_every_cell():
    header = "count,flag,code,twin,ids,rootLocation,word"
    table = f'bodyId,{header}\n1,395.0,TRUE,01,720575940602398473,"1,200",[1 2 3],NA\n2,NA,,2,,3,,x\n'
    first, second = read(neurons=table).bodies.select(header.split(",")).rows()
    assert first == (395, True, "01", 720575940602398473, "1,200", {"x": 1, "y": 2, "z": 3}, "NA")
    assert second == (None, None, "2", None, "3", None, "x")


def test_lists_and_points_come_from_a_typed_file():
    frame = pl.DataFrame({"bodyId": [1], "somaLocation": [[1, 2, 3]], "synonyms": [["a", "b"]]})
    frame.write_parquet(parquet := io.BytesIO())
    bodies = read(neurons=parquet.getvalue()).bodies
    assert rows(bodies, "somaLocation", "synonyms") == [({"x": 1, "y": 2, "z": 3}, ["a", "b"])]


def test_a_stated_roi_info_gives_the_counts_of_a_body():
    counts = read(neurons="bodyId,roiInfo\n1,\"{'CA': {'pre': 2, 'post': 5}}\"\n2,{}\n", rois=TREE).body_rois
    assert rows(counts, "bodyId", "roi", "pre", "post") == [(1, "CA", 2, 5), (1, "MB", 2, 5)]


def test_rows_for_each_roi_are_summed_and_counted_in_their_ancestors():
    connectome = read(connections="pre,post,roi,weight\n1,2,CA,3\n1,2,PED,4\n1,2,NotPrimary,1\n", rois=TREE)
    assert rows(connectome.connections, "weight") == [(8,)]
    assert rows(connectome.connection_rois, "roi", "weight") == [("CA", 3), ("MB", 7), ("PED", 4)]
    assert connectome.rois.filter("isPrimary")["name"].to_list() == ["AL", "CA", "PED"]


def test_a_file_of_totals_beside_one_by_roi_does_not_double_the_weights():
    files = {"total.csv": "pre,post,weight\n1,2,8\n", "by-roi.csv": "pre,post,roi,weight\n1,2,CA,3\n2,1,CA,4\n"}
    connectome = read(connections=files)
    assert rows(connectome.connections, "source", "weight") == [(1, 8), (2, 4)]
    assert rows(connectome.connection_rois, "source", "weight") == [(1, 3), (2, 4)]


def test_a_row_for_an_roi_inside_another_of_the_pair_is_not_counted_twice():
    connectome = read(connections="pre,post,roi,weight\n1,2,CA,3\n1,2,MB,5\n1,2,AL,1\n", rois=TREE)
    assert rows(connectome.connections, "weight") == [(6,)]
    assert rows(connectome.connection_rois, "roi", "weight") == [("AL", 1), ("CA", 3), ("MB", 5)]


def test_a_hierarchy_in_json_is_the_same_as_a_table():
    tree = {
        "name": "brain",
        "children": [{"name": "MB", "children": [{"name": "CA"}, {"name": "PED"}]}, {"name": "AL"}],
    }
    assert digest(rois={"tree.json": json.dumps(tree)}) == digest(rois=TREE)


def test_a_gap_junction_listed_in_both_directions_is_not_doubled():
    once = dry_run(connections="pre,post,type,synapses\nA,B,electrical,3\nA,B,chemical,1\n")
    assert (once["gapJunctions"], once["gapJunctionWeight"], once["weight"]) == (1, 3, 1)
    assert digest(connections="A,B,1\n", gap_junctions=",A,B\nA,0,3\nB,3,0\n") == once["digest"]


def test_a_property_that_differs_within_a_connection_is_left_out_with_a_warning():
    table = "pre,post,roi,weight,nt,share\n1,2,A,3,ACH,0.1\n1,2,B,4,ACH,0.2\n"
    assert "share" not in (connections := read(connections=table).connections).columns
    assert connections["nt"].to_list() == ["ACH"]
    assert "differ between the rows of one connection: 'share'" in dry_run(connections=table)["said"]


def test_links_share_a_presynapse_and_belong_to_the_roi_of_their_postsynapse():
    header = "upstream_bodyId,downstream_bodyId,upstream_roi,downstream_roi,ux,uy,uz,dx,dy,dz\n"
    table = header + "1,2,X,Y,0,0,0,1,1,1\n1,3,X,Y,0,0,0,2,2,2\n"
    connectome = read(synapses={"a.csv": table, "overlapping.csv": header + "1,3,X,Y,0,0,0,2,2,2\n"})
    assert rows(connectome.bodies, "bodyId", "pre", "post", "downstream") == [(1, 1, 0, 2), (2, 0, 1, 0), (3, 0, 1, 0)]
    assert rows(connectome.connection_rois, "target", "roi", "weight") == [(2, "Y", 1), (3, "Y", 1)]
    assert digest(connections=table) == digest(synapses=table)


def test_links_without_places_share_a_presynapse_only_through_a_connector():
    connectome = read(synapses="pre,post,connector_id\n1,2,70\n1,2,70\n1,2,\n1,2,\n")
    assert rows(connectome.bodies, "bodyId", "pre", "post") == [(1, 3, 0), (2, 0, 4)]


def test_a_confidence_threshold_lowers_the_weight():
    table = "pre,post,confidence\n1,2,0.4\n1,2,0.5\n1,2,0.9\n"
    assert dry_run("--meta", "postHighAccuracyThreshold=0.5", synapses=table)["weight"] == 2


def test_synapses_without_partners_belong_to_the_body_in_the_name_of_their_file():
    connectome = read(synapses={"12.csv": "type,x,y,z,roi\npre,1,1,1,CA\npre,1,1,1,MB\npost,2,2,2,\n"})
    assert rows(connectome.synapses, "bodyId", "type", "rois") == [(12, "post", []), (12, "pre", ["CA", "MB"])]
    assert rows(connectome.bodies, "pre", "post", "upstream") == [(1, 1, None)]


def test_annotations_come_from_rows_and_from_lists_with_ids():
    connectome = read(
        annotations={
            "rows.csv": "skid,annotation\n1,A_l\n",
            "lists.tsv": "skid\tannotations\n2\tA_r (10), Smith, Jones (2020) paper (11)\n",
            "metas.csv": "annotation,meta_annotation\nA_l,lineage\n",
        }
    )
    assert rows(connectome.annotations, "bodyId", "annotation") == [
        (1, "A_l"),
        (2, "A_r"),
        (2, "Smith, Jones (2020) paper"),
    ]
    assert connectome.meta_annotations.rows() == [("lineage", "A_l")]


def test_a_folder_gives_its_files_and_a_file_can_be_given_its_owner(tmp_path):
    for name in ("1.swc", "2.SWC", "._1.swc", "README.txt"):
        (tmp_path / name).write_text("1 0 0 0 0 1 -1\n" if name[0].isdigit() else "not a skeleton")
    assert dry_run("--skeletons", tmp_path, "--skeletons", f"3={tmp_path / '1.swc'}")["skeletons"] == 3


def test_a_mesh_makes_an_roi_that_is_not_primary():
    connectome = read(connections="pre,post,roi\n1,2,CA\n", meshes={"brain.obj": "v 0 0 0\r\n"})
    assert connectome.meshes == {"brain": "v 0 0 0\n"}
    assert rows(connectome.rois, "name", "isPrimary") == [("CA", True), ("brain", False)]
