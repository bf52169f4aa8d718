"""The schema's enums. They are the lower layers' own, so no resolver translates between two sets."""

from gql_server.analysis.pair_sets import PairKind
from gql_server.catalog.profile import Feature
from gql_server.schema.plumbing.declare import expose_enum
from gql_server.statements.filters import BodyOrder, Direction, Kind, Measure, RoiMatch, Side

__all__ = ["BodyOrder", "Direction", "Feature", "Kind", "Measure", "PairKind", "RoiMatch", "Side"]

expose_enum(
    Feature,
    "Feature",
    "A kind of data that not every snapshot has.",
    SYNAPSES="Single synapses, and not only the weights of connections.",
    ROIS="Brain regions.",
    GAP_JUNCTIONS="Electrical connections.",
    ELEMENTS="Mitochondria or other organelles.",
    SKELETONS="Skeletons of bodies.",
    MESHES="Meshes of ROIs.",
    ANNOTATIONS="Annotations, as in CATMAID.",
    WEIGHT_HP="High-precision weights.",
    WEIGHT_HR="High-recall weights.",
)
expose_enum(
    Kind,
    "ConnectionKind",
    "How two bodies are connected.",
    CHEMICAL="By synapses, from one to the other.",
    ELECTRICAL="By a gap junction, which has no direction.",
)
expose_enum(
    Direction,
    "Direction",
    "One side of a body's connections.",
    INPUTS="Those onto it.",
    OUTPUTS="Those from it.",
)
expose_enum(
    Side,
    "SynapseType",
    "One side of a synaptic link.",
    PRE="The sending site, or T-bar.",
    POST="The receiving site, or PSD.",
)
expose_enum(
    RoiMatch,
    "RoiMatch",
    "How much of a list of ROIs a body must meet.",
    ALL="Every ROI.",
    ANY="At least one.",
)
expose_enum(
    BodyOrder,
    "NeuronOrder",
    "What to sort bodies by. Those without the value come last, and ties go by id.",
    BODY_ID="Lowest first.",
    TYPE="A to Z.",
    INSTANCE="A to Z.",
    PRE="Most presynapses first. Where the snapshot has no `pre`, by `downstream`.",
    POST="Most postsynapses first. Where the snapshot has no `post`, by `upstream`.",
    SIZE="Largest first.",
)
expose_enum(
    Measure,
    "WeightMeasure",
    "Which of a connection's weights to count.",
    WEIGHT="`weight`.",
    HIGH_PRECISION="`weightHP`.",
    HIGH_RECALL="`weightHR`.",
)
expose_enum(
    PairKind,
    "PairKind",
    "One of the three sets of pairs within a group.",
    MATCHED="In different subgroups, and sharing a pairing annotation.",
    SAME_SUBGROUP="In one subgroup.",
    UNMATCHED="In different subgroups, where one has a pairing annotation and the other has none.",
)
