//! Systems in PROJJSON.

use serde_json::Value;

use super::{Essence, Parsed, code_of};

pub(super) fn object(text: &str) -> Option<Value> {
    serde_json::from_str(text).ok().filter(Value::is_object)
}

/// The definition in the EPSG dataset.
pub(super) fn of_code(code: i32) -> Option<Value> {
    let mut system = object(epsg_utils::epsg_to_projjson(code).ok()?)?;
    complete(&mut system).map(|()| system)
}

/// The dataset leaves out the axes of a base system, without which PROJ refuses a definition.
fn complete(system: &mut Value) -> Option<()> {
    if let Some(base) = system.get_mut("base_crs").and_then(Value::as_object_mut) {
        let mut whole = of_code(base.get("id")?["code"].as_i64()?.try_into().ok()?)?;
        base.entry("coordinate_system").or_insert(whole["coordinate_system"].take());
    }
    let components = system.get_mut("components").and_then(Value::as_array_mut);
    components.into_iter().flatten().try_for_each(complete)
}

pub(super) fn parse(text: &str) -> Option<Parsed> {
    let root = object(text)?;
    let id = root.get("id").unwrap_or(&root["ids"][0]);
    let code = id["code"].as_str().map_or_else(|| id["code"].to_string(), str::to_owned);
    Some(Parsed {
        code: id["authority"].as_str().and_then(|by| code_of(&format!("{by}:{code}"))),
        name: root["name"].as_str().map(str::to_owned),
        essence: essence(&root),
    })
}

pub(super) fn essence(system: &Value) -> Option<Essence> {
    if let Some(horizontal) = system.get("source_crs").or(system["components"].get(0)) {
        let mut essence = essence(horizontal)?;
        essence.is_shifted |= system.get("transformation").is_some();
        return Some(essence);
    }
    let base = system.get("base_crs").unwrap_or(system);
    let datum = base.get("datum").or(base.get("datum_ensemble"))?;
    let ellipsoid = &datum["ellipsoid"];
    let mut essence = Essence::default();
    essence.name_datum(base["name"].as_str()?);
    essence.name_datum(datum["name"].as_str()?);
    essence.radius = measure(ellipsoid.get("semi_major_axis").or(ellipsoid.get("radius"))?)?;
    let minor = measure(&ellipsoid["semi_minor_axis"]).filter(|&minor| minor != essence.radius);
    let by_axes = minor.map(|minor| essence.radius / (essence.radius - minor));
    essence.roundness = ellipsoid["inverse_flattening"].as_f64().or(by_axes).unwrap_or(0.0);
    essence.is_from_greenwich =
        measure(&datum["prime_meridian"]["longitude"]).is_none_or(|longitude| longitude == 0.0);
    let axes = &system["coordinate_system"]["axis"];
    essence.unit = unit(&axes[0]["unit"]);
    essence.is_mirrored = [0, 1].iter().any(|&at| axes[at]["direction"] == "west");
    if let Some(conversion) = system.get("conversion") {
        essence.project(conversion["method"]["name"].as_str()?);
        for parameter in conversion["parameters"].as_array().into_iter().flatten() {
            let (name, value) = (parameter["name"].as_str()?, parameter["value"].as_f64()?);
            essence.parameter(name, value, unit(&parameter["unit"]));
        }
    }
    Some(essence)
}

fn measure(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| Some(value["value"].as_f64()? * unit(&value["unit"])))
}

/// In metres or radians.
fn unit(unit: &Value) -> f64 {
    match unit.as_str() {
        Some("metre") => 1.0,
        _ => unit["conversion_factor"].as_f64().unwrap_or(1.0_f64.to_radians()),
    }
}
