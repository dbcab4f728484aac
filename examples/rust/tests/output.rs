//! Each program prints what it should.

fn output_of(program: &str) -> String {
    let output = std::process::Command::new(program).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn each_program_prints_its_answer() {
    let zones = output_of(env!("CARGO_BIN_EXE_zones"));
    assert!(zones.starts_with("polygon,count,country\n0,1,Fiji\n1,2,Tanzania\n"));
    assert_eq!(output_of(env!("CARGO_BIN_EXE_wires")), "mid touches out\nthe metal covers 154\n");
    assert_eq!(output_of(env!("CARGO_BIN_EXE_budget")), "point 5000 is 50 from point 9900\n");
}
