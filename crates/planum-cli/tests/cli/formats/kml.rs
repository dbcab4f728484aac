use super::files::zip;
use super::{shapes, shapes_of};
use crate::Folder;

fn kml(body: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\">\n<Document>{body}</Document></kml>"
    )
}

fn placemark(body: &str) -> String {
    format!("<Placemark>{body}</Placemark>\n")
}

fn point(name: &str) -> String {
    placemark(&format!("<name>{name}</name><Point><coordinates>1,2</coordinates></Point>"))
}

#[test]
fn every_geometry_is_what_its_wkt_is() {
    let ring = |side: &str, text: &str| {
        format!(
            "<{side}BoundaryIs><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}BoundaryIs>"
        )
    };
    let (shell, hole) = (ring("outer", "0,0 9,0 9,9 0,0"), ring("inner", "5,1 7,1 7,3 5,1"));
    let (polygon, line) = (
        "POLYGON ((0 0,9 0,9 9,0 0),(5 1,7 1,7 3,5 1))",
        "<LineString><coordinates>\n\t0,0,5  1 , 2\n</coordinates></LineString>",
    );
    let cases = [
        ("<Point><coordinates> 1.5,-2,30 </coordinates></Point>".to_owned(), "POINT (1.5 -2)"),
        ("<Point><coordinates>1,2,</coordinates></Point>".to_owned(), "POINT (1 2)"),
        (line.to_owned(), "LINESTRING (0 0,1 2)"),
        (format!("<Polygon>{shell}{hole}</Polygon>"), polygon),
        (format!("<Polygon>{hole}{shell}</Polygon>"), polygon),
        (
            format!("<MultiGeometry>{line}<MultiGeometry>{line}</MultiGeometry></MultiGeometry>"),
            "MULTILINESTRING ((0 0,1 2),(0 0,1 2))",
        ),
        (
            "<gx:Track><gx:coord>0 0 9</gx:coord><gx:coord>3 4 9</gx:coord></gx:Track>".to_owned(),
            "LINESTRING (0 0,3 4)",
        ),
        ("<name>nowhere</name>".to_owned(), ""),
    ];
    let file = kml(&cases.iter().map(|(body, _)| placemark(body)).collect::<String>());
    let folder =
        Folder::new().with("a.kmz", zip(&[("doc.kml", file.as_bytes())])).with("a.kml", file);
    for name in ["a.kml", "a.kmz"] {
        assert_eq!(
            shapes(&folder.path(name), None),
            shapes_of(&cases.each_ref().map(|(_, wkt)| wkt))
        );
    }
}

#[test]
fn names_descriptions_and_extended_data_are_columns() {
    let body = r#"<Schema><SimpleField name="zip" type="string"/></Schema>
        <Placemark id="p"><name>A &amp; &#66;</name><description><![CDATA[<b>x</b>]]></description>
        <ExtendedData><Data name="n"><displayName>N</displayName><value>7</value></Data>
        <SchemaData><SimpleData name="zip">1234</SimpleData></SchemaData></ExtendedData>
        <Point><coordinates>1,2</coordinates></Point></Placemark>"#;
    let folder = Folder::new().with("a.kml", kml(body));
    folder
        .list("--keep all a.kml")
        .gives("a,b,id,name,description,n,zip\n0,0,p,A & B,<b>x</b>,7,1234\n");
    folder.list("--keep n,zip a.kml -o out.geojson").gives("");
    let written = std::fs::read_to_string(folder.path("out.geojson")).unwrap();
    assert!(written.contains(r#""n":7,"zip":"1234""#) && !written.contains("crs"), "{written}");
}

#[test]
fn a_layer_is_a_folder() {
    let group = |name: &str| format!("<Folder><name>{name}</name>{}</Folder>", point(name));
    let folder =
        Folder::new().with("a.kml", kml(&(group("one") + &group("two") + "<NetworkLink/>")));
    folder
        .list("--keep all a.kml")
        .gives_with_note("a,b,name\n0,0,one\n1,0,two\n", "1 network link(s) are not followed");
    folder.list("--keep all --layer two a.kml").gives_with_note("a,b,name\n0,0,two\n", "");
    folder.list("--layer three a.kml").fails(2, r#"["one", "two"]"#);

    let late = kml(&format!("{}<Folder>{}<name>late</name></Folder>", group("one"), point("a")));
    folder
        .with("b.kml", late)
        .list("--layer late b.kml")
        .fails(1, "name comes after its placemarks");
}

#[test]
fn a_main_file_that_only_links_to_others_is_no_candidate() {
    let (link, layer) =
        ("<NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink>", kml(&point("a")));
    let list = |main: &str| {
        let archive = zip(&[("doc.kml", kml(main).as_bytes()), ("layers/a.kml", layer.as_bytes())]);
        Folder::new().with("a.kmz", archive).list("--keep all a.kmz")
    };
    list(link).gives("a,b,name\n0,0,a\n");
    list(&(point("b") + link)).fails(2, r#"["doc.kml", "a.kml"]"#);
}

#[test]
fn overlays_are_left_out_with_a_note() {
    let folder = Folder::new().with("a.kml", kml(&(point("a") + "<GroundOverlay/>")));
    folder.list("a.kml").gives_with_note("a,b\n0,0\n", "1 overlay(s) are not read");
}

#[test]
fn a_long_file_and_a_declared_code_page_are_read() {
    let folder = Folder::new()
        .with("long.kml", kml(&point("é &lt; <![CDATA[>]]><!-- > -->").repeat(40_000)));
    let listed = folder.list("--keep all long.kml").out;
    assert_eq!(listed.matches(",é < >\n").count(), 40_000);
    let list = |declared: &str| {
        let latin = kml(&point("Doña Ana")).replace("?>", &format!(" encoding={declared:?}?>"));
        let latin: Vec<_> = latin.chars().map(|letter| letter as u8).collect();
        Folder::new().with("a.kml", latin).list("--keep all a.kml")
    };
    list("ISO-8859-1").gives("a,b,name\n0,0,Doña Ana\n");
    list("UTF-8").gives_with_note("a,b,name\n0,0,Doña Ana\n", "windows-1252");
}

#[test]
fn what_is_not_whole_kml_is_refused_with_its_place() {
    let whole = kml(&point("a"));
    let entities = "<!DOCTYPE kml [<!ENTITY a \"aa\"><!ENTITY b \"&a;&a;\">]>\n<kml>&b;</kml>";
    for (file, message) in [
        (whole.replace("1,2", "1;2"), "placemark 0 (line 3): the coordinates"),
        (whole.replace("</kml>", ""), "cut short"),
        (whole.replace("</name>", "</nom>"), "line 3: malformed XML"),
        (kml(&point("&nbsp;")), "the entity \"nbsp\" is unknown"),
        (kml(&point("A & B")), "line 3: malformed XML: a plain & must be written as &amp;"),
        (kml(&placemark("<Model/>")), "it holds a Model"),
        (kml(&"<Folder>".repeat(300)), "nests more than 256 deep"),
        (entities.to_owned(), "declares XML entities"),
        ("<?xml version=\"1.0\"?><gpx/>".to_owned(), "XML, but not KML"),
    ] {
        Folder::new().with("a.kml", file).list("a.kml").fails(1, message);
    }
}
