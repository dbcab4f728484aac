//! Whole jobs, as a Rust program asks for them.

use std::ops::ControlFlow;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int8Array, Int64Array, RecordBatch, StringArray};
use planum_io::{
    ErrorKind, Event, How, Keep, Output, Query, Question, ReadOptions, Shape, Source, read,
};

fn table<const N: usize>(columns: [(&str, ArrayRef); N]) -> Source {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    Source::from_batches("a table", batch.schema(), vec![batch])
}

fn trips() -> Source {
    let axis = Arc::new(Float64Array::from(vec![None, Some(9.0), Some(1.0)]));
    table([("x", axis.clone()), ("y", axis), ("seats", Arc::new(Int8Array::from(vec![1, 2, 3])))])
}

fn zones() -> Source {
    let text = |text| Arc::new(StringArray::from(vec![text]));
    table([("wkt", text("POLYGON ((0 0, 4 0, 0 4))")), ("zone", text("centre"))])
}

#[test]
fn results_come_as_arrow_with_row_numbers_and_attributes() {
    let mut query = Query::new(Question::Locate, [trips(), zones()]);
    (query.keep, query.how) = (Keep::Named(vec!["seats".into(), "zone".into()]), How::Left);
    let expected: [ArrayRef; 4] = [
        Arc::new(Int64Array::from(vec![0, 1, 2])),
        Arc::new(Int64Array::from(vec![None, None, Some(0)])),
        Arc::new(Int8Array::from(vec![1, 2, 3])),
        Arc::new(StringArray::from(vec![None, None, Some("centre")])),
    ];
    assert_eq!(query.collect().unwrap()[0].columns(), expected);
}

#[test]
fn an_answer_without_results_still_has_its_columns() {
    let [empty] = &Query::new(Question::Crossings, [zones()]).collect().unwrap()[..] else {
        panic!()
    };
    assert_eq!((empty.num_rows(), empty.num_columns()), (0, 9));

    let mut streamed = Query::new(Question::Join, [zones(), zones()]);
    (streamed.keep, streamed.how) = (Keep::All, How::Anti);
    let [empty] = &streamed.collect().unwrap()[..] else { panic!() };
    assert_eq!((empty.num_rows(), empty.num_columns()), (0, 4));
}

#[test]
fn a_layer_gives_its_row_numbers_and_attributes() {
    let (mut source, mut options) = (trips(), ReadOptions::default());
    (source.shape, options.keep) = (Shape::Points, Keep::Named(vec!["seats".into()]));
    let layer = read(&[source], &options).unwrap().remove(0);
    assert_eq!([0, 1, 2].map(|position| layer.row(position)), [Some(1), Some(2), None]);
    assert_eq!(layer.attributes(&[2, 0]).unwrap()["seats"].as_ref(), &Int8Array::from(vec![3, 1]));
    assert_eq!(layer.attributes(&[3]).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn an_option_that_the_question_cannot_honour_is_refused() {
    let refusal = |question, change: fn(&mut Query)| {
        let mut query = Query::new(question, [trips(), trips()]);
        change(&mut query);
        let error = query.collect().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        error.to_string()
    };
    assert_eq!(
        refusal(Question::Nearest, |query| query.first = true),
        "nearest does not take `first`"
    );
    assert_eq!(
        refusal(Question::Join, |query| query.max_distance = Some(f64::NAN)),
        "`max_distance` must be 0 or more"
    );
    assert_eq!(refusal(Question::EmptyCircle, |_| ()), "empty-circle cannot take 2 input(s)");
}

#[test]
fn the_sink_and_the_watcher_can_each_stop_the_work() {
    let query = Query::new(Question::Locate, [trips(), zones()]);
    let error = query.write(Output::batches(|_| ControlFlow::Break(()))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Closed);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("o.csv");
    let impatient = |event: Event<'_>| match event {
        Event::Searching(_) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let error = query.write_watched(Output::file(&path).unwrap(), &impatient).unwrap_err();
    assert!(error.kind() == ErrorKind::Closed && !path.exists());
}
