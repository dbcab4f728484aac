"""The calls to record, as Python expressions over `planum` and the names in `inputs`.

Left out are the answers that were wrong, and the refusals that are meant to become answers.
"""

DTYPES = "f8 f4 f2 g >f8 i1 i2 i4 >i4 i8 u1 u2 u4 u8 O"


def tables(rows):
    """Each form of a table of numbers."""
    yield from (f"np.array({rows}, '{dtype}')" for dtype in DTYPES.split())
    yield from (f"{form}({rows})" for form in ("list", "tuple", "mapped", "unaligned", "masked"))
    yield f"masked({rows}, 'i4')"
    yield f"np.asfortranarray({rows}, 'f8')"
    yield f"np.array({rows}, 'f4')[::-1]"
    yield f"np.array({rows}, 'f8')[:0]"
    yield f"memoryview(np.array({rows}, 'f8'))"
    yield f"pd.DataFrame({rows})"
    yield f"pd.DataFrame({rows}, dtype='Int32')"
    yield f"pd.DataFrame({rows}, dtype='float64[pyarrow]')"


def unions(rows):
    """Each form that can hold geometries of several types."""
    yield from (f"{form}({rows})" for form in ("shapes", "series", "frame", "wkb"))
    yield f"list(shapes({rows}))"
    yield f"shapes({rows})[0]"
    yield f"series({rows}).array"
    yield f"frame({rows}).rename_geometry('shape')"
    yield f"list(wkb({rows}))"
    yield f"pd.Series(wkb({rows}))"
    yield f"wkb({rows}, byte_order=0, flavor='iso')"
    yield f"wkb({rows}, 3857)"
    yield from (f"pa.array(wkb({rows}), pa.{kind}binary())" for kind in ("", "large_"))
    yield f"pa.array(wkb({rows}), pa.binary_view())"
    yield f"pa.table({{'geometry': wkb({rows})}})"
    yield f"arrow({rows}, 'WKB')"
    yield f"arrow_table({rows}, 'WKB')"


def geometries(rows):
    """Each form of geometries of one type."""
    yield from unions(rows)
    yield from (f"{form}({rows})" for form in ("arrow", "arrow_table", "chunked"))
    yield f"arrow({rows}, interleaved=False)"
    yield f"arrow_table({rows}).to_reader()"
    yield f"arrow_table({rows}).to_batches()[0]"


def each(templates, forms):
    forms = list(forms)
    return [template.format(form) for template in templates.split("; ") for form in forms]


def kinds_of_input():
    yield from each("locate({}, BOXES); nearest({})", tables("P"))
    yield from each("overlaps({}, sorted=True); area({}); locate(P, {})", tables("BOXES"))
    yield from each("crossings({}, sorted=True)", tables("SEGMENTS"))
    yield from each("hull({})", tables("XYZ"))
    yield from each("jordan(np.array([1, 4, 3, 2], '{}'))", DTYPES.split())
    yield from each("closest(np.array(P, '{}'), np.array(Q, 'f4'))", ["f4", "i4", "f8"])
    yield from each("locate({}, BOXES, how='left')", geometries("PLACES"))
    yield from each("hull({})", geometries("PEAKS"))
    yield from each("crossings({}, sorted=True)", geometries("ROADS"))
    yield from each("locate(P, {})", geometries("ZONES"))
    for rows in ("CLOUDS", "RIVERS", "ISLANDS"):
        yield from each("join({}, shapes(ZONES))", geometries(rows))
    for rows in ("MIXED", "COLLECTIONS"):
        yield from each("join({}, shapes(ZONES))", unions(rows))

    # Every question meets each family of forms.
    families = "shapes({0}); frame({0}); wkb({0}); arrow({0})"
    boxes = "tagged(structs(BOXES, 'xmin,ymin,xmax,ymax'), 'geoarrow.box')"
    lines, polygons = "Lines(*ragged({}))", "Polygons(*ragged({}))"
    yield from each(
        "closest({}); nearest(Q, {}); below({}, SHELVES); delaunay({}); voronoi({}); mst({}); "
        "empty_circle({}); hull({}); overlaps({}, BOXES, sorted=True); join({}, Q, within=1)",
        [*each(families, ["PLACES"]), "masked(P)", "XYZ", "[]", "[(1, 1)]", "[(1, 1)] * 3"],
    )
    yield from each(
        "below(P, {}); trapezoids({}); crossings({}, WIRES, sorted=True); join(P, {})",
        [*each(families, ["RIVERS"]), lines.format("RIVERS"), lines.format("ROADS[:1]"), "[]"],
    )
    yield from each(
        "slice({}, (0, 2, 1, 2)); triangulate({}); locate(P, {}); overlaps({}, P, sorted=True); "
        "crossings({}, WIRES, count=True); join({}, P)",
        [*each(families, ["ISLANDS"]), *map(polygons.format, ["ISLANDS", "ZONES"]), boxes, "[]"],
    )
    yield from each("area({})", [*each(families, ["PLOTS"]), boxes, "np.array(BOXES) / 8"])
    yield from each(
        "locate({}, BOXES)",
        [
            *each("labelled(P, '{}')", ["x,y", "y,x", "Lat,LON", "latitude,lng", "Y (m),X (m)"]),
            *each("labelled(P, '{}')", ["northing,easting", "point_y,point_x", "ycoord,xcoord"]),
            "labelled(P, 'decimalLatitude,decimalLongitude')",
            "labelled(P, 'x,y').assign(name='a', id=7)",
            *each("tagged(structs(P, 'x,y', '{}'), 'geoarrow.point')", ["f8", "f4", "i4", "i8"]),
            "tagged(pa.array(wkb(PLACES)), 'ogc.wkb')",
            "shapes(['POINT M (1 1 5)', 'POINT ZM (11 3 1 2)', 'MULTIPOINT (6 2)'])",
            "wkb(['POINT M (1 1 5)', 'POINT ZM (11 3 1 2)'], flavor='iso')",
            "ga.as_geoarrow(['POINT M (1 1 5)'], coord_type=ga.CoordType.INTERLEAVED)",
            "[wkb(PLACES)[0], np.nan, pd.NA, b'', shapes(PLACES)[3]]",
        ],
    )
    labels = ["xmin,ymin,xmax,ymax", "minx,miny,maxx,maxy", "west,south,east,north"]
    labels += ["min_lon,min_lat,max_lon,max_lat", "ymin,xmin,ymax,xmax"]
    yield from each("locate(P, labelled(BOXES, '{}').assign(id=7))", labels)
    yield from each("crossings(labelled(SEGMENTS, '{}'), sorted=True)", ["y1,x1,y2,x2"])
    yield from each("hull(labelled(XYZ, '{}'))", ["x,y,z", "z,y,x", "x,y,speed"])
    yield "join(tagged(union(), 'geoarrow.geometry'), shapes(ZONES))"
    collections = "pa.ListArray.from_arrays([0, 2, 3], union())"
    yield f"join(tagged({collections}, 'geoarrow.geometrycollection'), P)"
    for dtype in ("f4", "i4", "i8"):
        yield f"locate(P, Polygons(np.array([(0, 0), (9, 0), (0, 9)], '{dtype}'), [0, 3]))"
        yield f"crossings(Lines(np.array(XYZ, '{dtype}'), [0, 5]), WIRES, count=True)"
    yield "Lines(vertices=P, paths=[0, 2, 5], rows=[0, 2])"
    yield "Polygons(vertices=P, rings=[0, 5], parts=[0, 1], rows=[0, 0, 1])"
    yield "len(Lines(P, [0, 2, 5]))"
    yield "Cells(point=1, vertices=2, rings=3)._asdict()"


STREAM = "count=True; batches=True"
HOW = "how='left'; how='anti'; how='left', count=True; how='anti', batches=True"
RUN = "memory='64K'; memory=65536; threads=2"
CHECKS = "skip_invalid=True; ignore_crs=True"
PAIRS = f"{STREAM}; sorted=True; {CHECKS}"
BOUNDARY = "boundary='include'; boundary='exclude'; boundary='once'"
KIND = "kind='cross'; kind='touch'; kind='overlap'"
NEAREST = "k=2; k=9; ties=True; max_distance=1; max_distance=1, how='left'"
PREDICATES = (
    "predicate='within'; predicate='covered_by'; predicate='contains'; predicate='covers'; "
    "predicate='dwithin', distance=1"
)
FRAMES = f"how='left'; how='right'; lsuffix='a', rsuffix='b'; lsuffix=None; {CHECKS}"

# Each call is made as it stands, and with each of the keywords after it.
KEYWORDS = {
    "overlaps(BOXES, sorted=True)": f"interiors=True; in_place=True; {RUN}; {CHECKS}",
    "overlaps(a=BOXES, b=P, sorted=True)": f"interiors=True; in_place=True; {RUN}",
    "overlaps(BOXES[:2])": STREAM,
    "locate(points=P, polygons=BOXES)": f"{BOUNDARY}; {PAIRS}; {HOW}; {RUN}",
    "below(points=P, segments=SHELVES)": f"{PAIRS}; {HOW}; threads=2",
    "join(a=P, b=shapes(ZONES))": f"within=0; within=1.5; {PAIRS}; {HOW}; {RUN}",
    "crossings(SEGMENTS, sorted=True)": f"{KIND}; {RUN}; {CHECKS}",
    "crossings(a=WIRES, b=WIRES[1:2], sorted=True)": "in_place=True",
    "crossings(SEGMENTS[:2])": STREAM,
    "nearest(a=P, b=Q)": f"{NEAREST}; {STREAM}; {HOW}; {RUN}; {CHECKS}",
    "nearest(Q)": NEAREST,
    "closest(a=P, b=Q)": f"in_place=True; {RUN}; {CHECKS}",
    "closest(P)": f"in_place=True; {RUN}",
    "area(boxes=BOXES)": f"{RUN}; skip_invalid=True",
    "trapezoids(segments=SEGMENTS[:2])": f"{STREAM}; skip_invalid=True",
    "jordan(values=[1, 4, 3, 2])": "closed=True",
    "slice(polygons=BOXES, line=(0, 2, 1, 2))": f"{STREAM}; threads=2; skip_invalid=True",
    "triangulate(polygons=BOXES[:1])": f"{STREAM}; threads=2; skip_invalid=True",
    "voronoi(points=Q)": "clip=(0, 0, 4, 4); skip_invalid=True",
    "hull(points=XYZ)": "force_2d=True; skip_invalid=True",
    **{f"{name}(points=P)": "skip_invalid=True" for name in ("delaunay", "mst", "empty_circle")},
    "sjoin(left=frame(PLACES), right=frame(ZONES, 'j'))": f"{PREDICATES}; {FRAMES}; threads=2",
    "sjoin(frame(ZONES), frame(PLACES, 'j'))": PREDICATES,
    "sjoin(frame(MIXED), rich(ZONES))": "how='left'; how='right'",
    "sjoin(frame(PLACES).set_index(['i', 'name']), objects(ZONES))": "how='left'",
    "sjoin(frame(PLACES)[:0], frame(ZONES, 'j'))": "how='right'",
    "sjoin_nearest(left=frame(PLACES), right=frame(PLACES[:4], 'j'))": (
        f"max_distance=1; distance_col='far'; exclusive=True; {FRAMES}; threads=2"
    ),
    "dask.overlaps(a=chunks(BOXES))": f"b=chunks(P); interiors=True; count=True; {CHECKS}",
    "dask.locate(points=chunks(P), polygons=BOXES)": (
        f"{BOUNDARY}; how='left'; how='anti'; {CHECKS}"
    ),
    "dask.crossings(a=chunks(SEGMENTS))": f"b=WIRES[:1]; {KIND}; count=True; {CHECKS}",
    "dask.nearest(a=chunks(P), b=chunks(Q))": f"{NEAREST}; how='anti'; {CHECKS}",
    "dask.closest(a=chunks(P))": f"b=Q; {CHECKS}",
    "dask.area(boxes=chunks(BOXES))": "skip_invalid=True",
    "dask.sjoin(left=spread(frame(PLACES)), right=frame(ZONES, 'j'))": f"{PREDICATES}; {FRAMES}",
    "dask.sjoin(spread(frame(MIXED)), spread(rich(ZONES)))": "how='left'; how='right'",
    "dask.sjoin(frame(PLACES), spread(frame(ZONES, 'j')))": "how='left'",
    "dask.sjoin(spread(frame(PLACES)), objects(ZONES))": "how='left'",
    "dask.sjoin(spread(frame(PLACES)), frame(ZONES, 'j')[:0])": "how='left'",
}


def keywords():
    for call, extras in KEYWORDS.items():
        yield call
        yield from (f"{call[:-1]}, {extra})" for extra in extras.split("; "))
    yield from each("in_order({})", ["overlaps(BOXES)", "crossings(SEGMENTS)"])
    yield from each(
        "dask.locate({}, spread(frame(ZONES))); dask.nearest({})",
        ["chunks(P, 'i4')", "chunks(P, 'f4')", "spread(series(PLACES))", "wkb(PLACES)", "[]"],
    )
    yield "dask.area(chunks(BOXES) / 8)"


def complaints():
    bad_points = [
        "[(1, 1), (np.nan, 2), (np.inf, 3)]",
        "[(1, 1), (2**53 + 1, 2)]",
        "[(1.5, 1), (2**53 + 1, 2)]",
        "np.array([(1, 1), (2**64 - 1, 2)], 'u8')",
        "[(1, 1), (1e300, 2)]",
        "[(1, 1), (None, 2)]",
        "shapes([PLACES[0], ZONES[0]])",
        "shapes([PLACES[0], CLOUDS[0]])",
        "shapes([PLACES[0], 'POINT (NaN 1)'])",
        "[wkb(PLACES)[0], wkb(PLACES)[0][:-1]]",
        "[wkb(PLACES)[0], ARC]",
        "pa.array([wkb(PLACES)[0], b'nonsense'])",
    ]
    bad_boxes = ["[(0, 0, 1, 1), (2, 0, 1, 1)]", "shapes([PLOTS[0], ROADS[0]])"]
    bad_lines = ["[(0, 0, 1, 1), (0, np.nan, 1, 1)]", "Lines(Q, [0, 2, 3])"]
    for templates, forms in {
        "locate({}, BOXES); dask.locate({}, BOXES)": bad_points,
        "nearest(Q, {}); closest({}); delaunay({}); voronoi({}); mst({}); empty_circle({}); "
        "hull({}); join({}, Q); below({}, SHELVES); dask.closest(chunks({}))": bad_points[:1],
        "overlaps({}); area({}); locate(P, {}); slice({}, (0, 1, 1, 1)); dask.area({})": bad_boxes,
        "crossings({}); trapezoids({}); below(P, {}); dask.crossings({})": bad_lines,
        "triangulate({})": ["shapes(BOW)"],
        "sjoin({0}, frame(ZONES, 'j')); sjoin_nearest({0}, frame(PLACES[:1], 'j')); "
        "dask.sjoin(spread({0}), frame(ZONES, 'j'))": ["frame([PLACES[0], 'POINT (Inf 1)'])"],
    }.items():
        for call in each(templates, forms):
            yield from (call, f"{call[:-1]}, skip_invalid=True)")

    yield from each(
        "locate({}, BOXES)",
        ["None", "7", "[1, 2]", "[(1, 2), (3,)]", "np.ones((2, 5))", "np.ones((2, 2), bool)"]
        + ["np.ones((2, 2), complex)", "np.ones((2, 2, 2))", "[(1, 1), (None, 'a')]", "chunks(P)"]
        + ["labelled(BOXES, 'x,y,lon,lat')", "pa.array([1.5])"],
    )
    yield from each(
        "locate(P, BOXES, {})",
        ["how='outer'", "boundary='open'", "threads=0", "threads=1.5", "memory='1K'", "count=2"]
        + ["memory='lots'", "count=True, batches=True", "count=True, sorted=True", "colour=1"],
    )
    yield from REFUSED.strip().splitlines()

    systems = ["3857", "4326", "'OGC:CRS84'", "4269", "None"]
    systems += ["series([], 4326).crs.to_wkt('WKT1_ESRI')"]
    for crs in systems:
        yield from each(
            "locate({}, series(ZONES, 4326))",
            [f"series(PLACES, {crs})", f"arrow(PLACES, crs={crs})"],
        )
    yield from each(
        "locate(tagged(pa.array(wkb(PLACES)), 'geoarrow.wkb', '{}'), frame(ZONES))",
        ['{"crs": "EPSG:3857"}', '{"crs": "EPSG:32633"}'],
    )
    for call in each(
        "overlaps({0}, sorted=True); locate({0}); join({0}); sjoin({0}); dask.locate({0}); "
        "dask.sjoin({0})",
        ["frame(PLACES[:1]), frame(ZONES, 'j', 32633)"],
    ):
        yield from (call, f"{call[:-1]}, ignore_crs=True)")
    yield from each(
        "nearest({0}); closest({0}); mst({0}); empty_circle({0}); hull({0}); join({0}, {0}); "
        "join({0}, {0}, within=1); dask.nearest({0}, {0}); dask.closest({0})",
        ["series(PLACES[:4], 4326)", "arrow(PLACES[:4], crs=4269)"],
    )
    yield from each("area({0}); dask.area(spread({0}))", ["series(PLOTS, 4326)"])
    yield from each(
        "sjoin_nearest({0}, {0}); sjoin({0}, {0}, 'inner', 'dwithin', 'a', 'b', 1); "
        "dask.sjoin({0}, {0}, 'inner', 'dwithin', 'a', 'b', 1)",
        ["frame(PLACES[:1], crs=4326)"],
    )


REFUSED = """
overlaps(BOXES, sorted=True, batches=True)
overlaps(BOXES, memory='1M', in_place=True)
crossings(SEGMENTS, kind='meet')
crossings(SEGMENTS, in_place=True)
crossings(shapes(ROADS), in_place=True)
below(P, SEGMENTS)
nearest(P, k=0)
nearest(P, max_distance=-1)
join(P, Q, within=np.nan)
join(P, BOXES)
jordan([1, 3, 2, 4, 0, 2.5])
jordan([1, 1])
jordan([1, np.nan])
jordan(P)
slice(BOXES, (1, 1, 1, 1))
slice(BOXES, (1, 2, 3))
voronoi(P, clip=(4, 4, 0, 0))
Lines(P, [0, 9])
Lines(P, [1, 5])
Lines(P, [0.0, 5.0])
Lines(masked(P), [0, 5])
Polygons([1, 2, 3], [0, 3])
sjoin(P, frame(ZONES))
sjoin(frame(PLACES), frame(ZONES), how='outer')
sjoin(frame(PLACES), frame(ZONES), predicate='dwithin')
sjoin(frame(PLACES), frame(ZONES), distance=1)
sjoin(frame(PLACES), frame(ZONES), lsuffix=None, rsuffix=None)
sjoin(frame(PLACES, 'index_right'), frame(ZONES))
dask.sjoin(P, frame(ZONES))
dask.sjoin(frame(PLACES), frame(ZONES), how='outer')
dask.nearest(chunks(P), k=0)
dask.locate(chunks(XYZ)[:2, 0], BOXES)
"""


def calls():
    return list(dict.fromkeys([*keywords(), *kinds_of_input(), *complaints()]))
