//! A whole job from files: the number of cities in each country, as CSV.

use planum_io::{Keep, Output, Query, Question};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let inputs = ["cities.csv", "countries.geojson"].map(|name| folder.join(name));

    let mut query = Query::new(Question::Locate, inputs);
    query.summary = vec!["count".parse()?];
    query.keep = Keep::Named(vec!["country".into()]);
    query.write(Output::stdout())?;
    Ok(())
}
