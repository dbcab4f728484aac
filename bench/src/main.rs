//! Runs one contender once, and prints its time, extra memory and answer as JSON.
//!
//! usage: planum-bench QUESTION CONTENDER THREADS FILE.npy...

mod area;
mod below;
mod bounded;
mod crossings;
mod in_place;
mod join;
mod jordan;
mod locate;
mod measure;
mod mesh;
mod nearest;
mod overlaps;
mod rings;

use measure::Job;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [question, contender, threads, files @ ..] = arguments.as_slice() else {
        panic!("usage: planum-bench QUESTION CONTENDER THREADS FILE.npy...");
    };
    let job = Job { contender, files };
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads.parse().expect("a thread count"));
    pool.build().expect("a thread pool").install(|| match question.as_str() {
        _ if let Some((method, bytes)) = bounded::parse(contender) => {
            bounded::run(question, method, bytes, &job)
        }
        _ if ["in_place", "textbook"].contains(&job.contender) => in_place::run(question, &job),
        "overlaps" => overlaps::run(&job),
        "count_overlaps" => overlaps::count(&job),
        "locate" => locate::run(&job),
        "crossings" => crossings::run(&job),
        "count_crossings" => crossings::count(&job),
        "join" => join::run(&job),
        "join_lines" => join::lines(&job),
        "closest" => nearest::closest(&job),
        "nearest" => nearest::nearest(&job),
        "area" => area::run(&job),
        "slab" => below::slab(&job),
        "prism" => below::prism(&job),
        "closest_in_space" => nearest::closest_in_space(&job),
        "nearest_segment" => nearest::nearest_segment(&job),
        "nearest_from_segment" => nearest::nearest_from_segment(&job),
        "nearest_ring" => rings::nearest(&job),
        "compare_rings" => rings::compare(&job),
        "union" => rings::union(&job),
        "join_within" => nearest::join_within(&job),
        "below" => below::below(&job),
        "trapezoids" => below::trapezoids(&job),
        "jordan" => jordan::cheap(&job),
        "jordan_exact" => jordan::exact(&job),
        "slice" => jordan::slice(&job),
        "delaunay" => mesh::delaunay(&job),
        "hull" => mesh::hull(&job),
        "triangulate" => mesh::triangulate(&job),
        "sort" => measure::sort(&job),
        _ => panic!("no question is called {question}"),
    });
}
