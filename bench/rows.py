"""What is compared with what, and the ratio that is wanted."""

from dataclasses import dataclass, replace

# What must be reached, and the aim.
Targets = tuple[float | None, float | None]
# The questions whose targets include memory.
LEAN = ("crossings", "closest", "nearest", "area", "delaunay", "hull", "triangulate")


@dataclass(frozen=True)
class Run:
    """One contender on one job."""

    question: str
    contender: str
    inputs: tuple[str, ...]
    threads: int = 1
    # Whether planum must do without AVX-512.
    is_avx2: bool = False


@dataclass(frozen=True)
class Row:
    """The ratio is the time of the fastest of `others` over the time of `ours`."""

    name: str
    ours: Run
    others: tuple[Run, ...]
    must: float | None = None
    aim: float | None = None
    # The first word of our answer, with the standard seeds.
    expected: str | None = None
    # Whether it must take no more memory than any of `others`.
    is_lean: bool = False


def label(files: tuple[str, ...]) -> str:
    """The inputs, with one name for the four arrays of a layer."""
    others = (name for name in files[1:] if not name.endswith(("_rings", "_parts", "_rows")))
    return ", ".join(name.removesuffix("_vertices") for name in (files[0], *others))


def race(
    question: str,
    inputs: str,
    peers: str,
    targets: Targets = (None, None),
    expected: str | None = None,
) -> Row:
    """planum against peers, one thread each. `inputs` and `peers` are names split by spaces."""
    files = tuple(inputs.split())
    others = tuple(Run(question, peer, files) for peer in peers.split())
    ours = Run(question, "planum", files)
    must, aim = targets
    is_lean = question in LEAN and targets != (None, None)
    return Row(f"{question} {label(files)}", ours, others, must, aim, expected, is_lean)


def on_avx2(row: Row, targets: Targets = (None, None)) -> Row:
    """The same race with planum held to AVX2. The peers keep all their instructions."""
    must, aim = targets
    ours = replace(row.ours, is_avx2=True)
    return replace(row, name=f"{row.name}: AVX2", ours=ours, must=must, aim=aim)


def two_threads(question: str, inputs: str, aim: float | None = None) -> Row:
    files = tuple(inputs.split())
    two, one = (Run(question, "planum", files, threads) for threads in (2, 1))
    return Row(f"{question} {label(files)}: two threads", two, (one,), 1.6, aim)


def against_usual(question: str, workload: str, usual: str, must: float | None = None) -> Row:
    """planum on a larger or harder input against planum on its usual one."""
    ours, other = (Run(question, "planum", tuple(names.split())) for names in (workload, usual))
    name = f"{question} {label(ours.inputs)} against {label(other.inputs)}"
    return Row(name, ours, (other,), must)


def versus(
    question: str, inputs: str, ours: str, other: str, targets: Targets = (None, None)
) -> Row:
    """One of planum's other methods against its usual one, or against a peer."""
    files, (must, aim) = tuple(inputs.split()), targets
    runs = Run(question, ours, files), Run(question, other, files)
    return Row(f"{question} {label(files)}: {ours}", runs[0], runs[1:], must, aim)


def growth(question: str, inputs: str, size: int, most: float = 20, who: str = "planum") -> Row:
    """A hard input of `size` thousand rows may take `most` times as long as a tenth of it."""
    large, small = (
        Run(question, who, tuple(f"{name}_{thousands}k" for name in inputs.split()))
        for thousands in (size, size // 10)
    )
    method = "" if who == "planum" else f": {who}"
    return Row(
        f"{question} {label(large.inputs)} against a tenth{method}", large, (small,), 1 / most
    )


def from_python(
    name: str, ours: str, peers: str, targets: Targets, expected: str | None = "1068571"
) -> Row:
    """Contenders of `bindings.py`, on the points in the US counties."""
    ours_run, *others = (Run("bindings", who, tuple(US.split())) for who in (ours, *peers.split()))
    return Row(f"python {name}", ours_run, tuple(others), *targets, expected)


BUDGET_TARGETS = (1 / 4, 1 / 2)
HOSTILE_TARGETS = (1 / 5, None)
BOX_PEERS = "broccoli packed_spatial_index"
US = "points_us counties_vertices counties_rings counties_parts counties_rows"
ZONES = "zones_vertices zones_rings zones_parts zones_rows"
WORLD = " ".join(
    f"{name}_{kind}"
    for name in ("rivers", "countries")
    for kind in ("vertices", "rings", "parts", "rows")
)
CURVES = "zigzag_1m spiral_1m halving_1m meander_100 meander_10k meander_1m"

SLIVERS = "points_red slivers_vertices slivers_rings slivers_parts slivers_rows"
FEWER_SLIVERS = SLIVERS.replace("red", "red_100k").replace("slivers", "slivers_10k")
COMB = "points_red comb_vertices comb_rings comb_parts comb_rows"
HOLES = "holes_vertices holes_rings holes_parts holes_rows"
SLABS = [f"points_{kind}_slab slab_{kind}" for kind in ("even", "clustered", "fan")]

MAIN_OVERLAPS = [
    race("overlaps", "boxes_uniform", BOX_PEERS, (3.5, 6), "999768"),
    race("overlaps", "boxes_clustered", BOX_PEERS, (5, 6), "23700298"),
    race("overlaps", "boxes_wires", BOX_PEERS, (4, 6), "103379"),
    race("overlaps", "chip_metal1", BOX_PEERS, (3.5, 6), "1076471"),
]
MAIN_LOCATE = race("locate", US, "tg geo", (8, 12), "1068571")

ROWS = [
    *MAIN_OVERLAPS,
    *map(on_avx2, MAIN_OVERLAPS),
    race("overlaps", "boxes_woven", BOX_PEERS),
    race("overlaps", "boxes_rings", BOX_PEERS, (1, None)),
    versus("overlaps", "boxes_uniform", "recursion", "planum"),
    two_threads("overlaps", "boxes_uniform_10m", 1.9),
    against_usual("overlaps", "boxes_uniform_10m", "boxes_uniform", 1 / 14),
    against_usual("overlaps", "boxes_outlier", "boxes_uniform"),
    against_usual("count_overlaps", "boxes_one_spot", "boxes_uniform"),
    MAIN_LOCATE,
    on_avx2(MAIN_LOCATE, (6, 10)),
    race("locate", US.replace("points_us", "points_us_outlier"), "tg", (6, 10)),
    race("locate", US.replace("points_us", "points_us_places"), "tg", (6, 10)),
    race("locate", f"trips {ZONES}", "tg", (6, 10)),
    versus("locate", US, "locator", "tg"),
    from_python("arrays", "planum_arrays", "shapely_xy shapely_tree", (15, 25)),
    from_python("arrays: two threads", "planum_arrays_2", "shapely_xy shapely_tree", (15, None)),
    from_python("sjoin", "planum_sjoin", "geopandas geopandas_within", (3, 8)),
    from_python("sjoin: counties, counties", "planum_self", "geopandas_self", (2, 5), "21817"),
    from_python("sjoin: 100 points", "planum_100", "geopandas_100", (0.8, 2), None),
    from_python("dask", "planum_dask", "dask_geopandas dask_geopandas_within", (3, None)),
    race("crossings", "segments_short", "packed_spatial_index", (2, 4), "998331"),
    race("crossings", "segments_diagonal", "cgal", (4, 10), "3330"),
    two_threads("crossings", "segments_short_10m"),
    two_threads("crossings", "segments_diagonal_2m"),
    race("count_crossings", "segments_slab", ""),
    race("closest", "points_red", "packed_spatial_index", (2, 4), "4.345168275e-7"),
    race("closest", "points_clustered", "packed_spatial_index"),
    two_threads("closest", "points_red_10m"),
    race("nearest", "points_blue points_red", "kiddo", (2, 4), "500155260266"),
    race("nearest", "points_clustered_blue points_clustered", "kiddo", (2, 4)),
    two_threads("nearest", "points_blue_10m points_red_10m"),
    race("area", "boxes_uniform", "boost", (4, 10), "39357678823534"),
    race("area", "boxes_clustered", "boost"),
    race("area", "chip_metal1", "boost", expected="53547459925"),
    two_threads("area", "boxes_uniform_10m"),
    *(
        race(question, curve, "sort_unstable splay")
        for question in ("jordan", "jordan_exact")
        for curve in CURVES.split()
    ),
    race("join", f"{ZONES} {ZONES}", "shapely", (2, 5), "2946"),
    race("join", WORLD, "shapely", (3, None), "1846"),
    race("slice", US.replace("points_us", "lines_us"), "shapely", (10, None), "14672"),
    versus("overlaps", "boxes_uniform_10m", "bounded_20M", "planum", BUDGET_TARGETS),
    versus("crossings", "segments_short_10m", "bounded_20M", "planum", BUDGET_TARGETS),
    versus("closest", "points_red_20m", "bounded_20M", "planum", BUDGET_TARGETS),
    versus("area", "boxes_uniform_10m", "bounded_20M", "planum", BUDGET_TARGETS),
    versus("locate", US, "bounded_2M", "planum", BUDGET_TARGETS),
    versus("nearest", "points_blue points_red", "bounded_2M", "planum", BUDGET_TARGETS),
    versus(
        "nearest", "points_clustered_blue points_clustered", "bounded_2M", "planum", BUDGET_TARGETS
    ),
    versus("crossings", "segments_short_100k", "sweeps_256K", "bounded_256K"),
    versus("count_crossings", "segments_short_100k", "sweeps_256K", "bounded_256K"),
    versus("closest", "points_red_100k", "sweeps_256K", "bounded_256K"),
    versus("count_crossings", "segments_orthogonal_100k", "orthogonal_256K", "bounded_256K"),
    versus("crossings", "segments_orthogonal_100k", "orthogonal_256K", "bounded_256K"),
    versus("area", "boxes_uniform_100k", "sorted_256K", "bounded_256K"),
    versus("area", "boxes_uniform_100k", "sweeps_256K", "bounded_256K"),
    versus("closest", "points_red", "in_place", "textbook", (1 / 3, None)),
    versus("closest", "points_lattice", "in_place", "textbook"),
    versus("crossings", "segments_orthogonal", "in_place", "textbook", (1 / 3, None)),
    versus("closest", "points_red", "in_place", "planum"),
    versus("closest", "points_blue points_red", "in_place", "planum"),
    versus("closest", "points_left points_right", "in_place", "planum"),
    versus("crossings", "segments_orthogonal", "in_place", "planum"),
    versus("overlaps", "boxes_uniform", "in_place", "planum"),
    *(race("slab", inputs, "binary_search", (3, 6)) for inputs in SLABS),
    *(race("slab", inputs, "unpacked affine depth_2") for inputs in SLABS),
    against_usual("locate", SLIVERS, FEWER_SLIVERS, 1 / 20),
    race("locate", FEWER_SLIVERS, "tg geo"),
    race("locate", SLIVERS, "tg geo"),
    race("below", "points_world country_edges", "cgal", (5, None)),
    against_usual("trapezoids", "segments_short", "segments_short_100k"),
    race("delaunay", "points_red", "cgal spade delaunator", (1.5, 2.5), "1999956"),
    race("delaunay", "points_clustered", "cgal"),
    race("delaunay", "points_lattice", "cgal"),
    race("hull", "points_ball", "qhull parry3d", (2, 4), "4505"),
    race("hull", "points_sphere", "qhull parry3d", (2, 4), "100000"),
    race("prism", "points_prism planes_even", "binary_search", (3, None)),
    against_usual("below", "points_square segments_cells_512k", "points_square segments_cells_4k"),
    against_usual("closest_in_space", "points_ball", "points_sphere"),
    growth("count_crossings", "segments_random", 200, 30),
    growth("crossings", "segments_bundle segments_upper_bundle", 200, 30),
    growth("nearest", "points_speck points_circle", 100),
    growth("nearest", "points_square points_circle", 100),
    growth("nearest_segment", "points_square segments_parallel", 100),
    growth("join_within", "points_square segments_parallel", 100),
    growth("join_lines", "points_square points_other_square", 100),
    # No method is known that sets n points against n long segments in less than n^(4/3) time.
    growth("nearest_segment", "points_square segments_anyhow", 100, 30),
    growth("join_within", "points_square segments_anyhow", 100, 30),
    growth("nearest_from_segment", "points_square segments_parallel", 100, 30),
    growth("nearest_ring", "points_square comb", 100),
    growth("nearest_ring", "points_square star", 100),
    growth("compare_rings", "comb raised_comb", 100),
    growth("compare_rings", "comb facing_comb", 100),
    growth("compare_rings", "star star", 100),
    against_usual(
        "union", SLIVERS.split(maxsplit=1)[1], FEWER_SLIVERS.split(maxsplit=1)[1], 1 / 20
    ),
    growth("closest_in_space", "ring_in_space axis_in_space", 100),
    growth("closest", "points_circle points_mote", 100, who="in_place"),
    growth("hull", "points_cone", 500),
    growth("delaunay", "points_two_lines", 500),
    growth("delaunay", "points_two_lines", 500, who="empty_circle"),
    versus("locate", SLIVERS, "bounded_2M", "planum", HOSTILE_TARGETS),
    versus("locate", COMB, "bounded_1M", "planum", HOSTILE_TARGETS),
    versus(
        "nearest", "points_speck_100k points_circle_100k", "bounded_200K", "planum", HOSTILE_TARGETS
    ),
    versus("nearest", "points_left points_right", "bounded_1M", "planum", HOSTILE_TARGETS),
    versus("overlaps", "boxes_rings", "bounded_2M", "planum", HOSTILE_TARGETS),
    versus("area", "boxes_bars", "bounded_2M", "planum", HOSTILE_TARGETS),
    versus("count_crossings", "segments_wires_100k", "bounded_256K", "planum", HOSTILE_TARGETS),
    versus("count_crossings", "segments_random_20k", "bounded_40K", "planum", HOSTILE_TARGETS),
    versus("count_crossings", "segments_random_200k", "bounded_400K", "planum", HOSTILE_TARGETS),
    versus("closest", "points_equal_100k", "bounded_64K", "planum", HOSTILE_TARGETS),
    race("triangulate", HOLES, "i_triangle", (3, None), "134814"),
    race("triangulate", HOLES, "i_triangle_unchecked", (None, 1), "134814"),
]
