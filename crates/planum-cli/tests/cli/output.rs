use std::fs;
use std::io::{Read, Write};
use std::process::Stdio;

use crate::Folder;

fn files(folder: &Folder) -> usize {
    fs::read_dir(folder.path("")).unwrap().count()
}

#[test]
fn kept_columns_get_distinct_names() {
    let folder = Folder::new().with("in.csv", "a,NAME,n,n,x,y\n1,2,3,4,0,0\n");
    folder
        .run("overlaps squares.csv --keep name")
        .gives("a,b,name_left,name_right\n0,1,west,east\n");
    folder.run("overlaps in.csv squares.csv --keep name").gives("a,b,name\n0,0,west\n");
    folder.run("overlaps in.csv squares.csv --keep Y,x").gives("a,b,y,x\n0,0,0,0\n");
    let all = "a,b,a_left,NAME,n,n_4,x,y,name\n0,0,1,2,3,4,0,0,west\n";
    folder.run("overlaps in.csv squares.csv --keep all").gives(all);
    folder
        .pipe("", "overlaps - squares.csv --keep town")
        .gives_with_note("a,b,town\n", "it has no bytes");
}

#[test]
fn formulas_are_neutralised_and_numbers_are_not() {
    let cells = "=1+1,@a,+b,-c, =d,\"=e,\"\"f\",-5,\"-1.5e3\",+2,-";
    let table = format!("x,y,=h,c,d,e,f,g,i,j,k,l\n0,0,{cells}\n");
    let run = |raw| Folder::new().pipe(&table, &format!("overlaps - squares.csv --keep all {raw}"));
    let safe = "a,b,x,y,'=h,c,d,e,f,g,i,j,k,l,name\n\
                0,0,0,0,'=1+1,'@a,'+b,'-c,' =d,\"'=e,\"\"f\",-5,-1.5e3,+2,-,west\n";
    run("").gives(safe);
    run("--raw").gives(&safe.replace('\'', ""));
}

#[test]
fn a_file_is_replaced_only_on_success() {
    let folder = Folder::new().with("out.csv", "old");
    folder.pipe("x,y\n0,zero\n", "overlaps - -o out.csv").fails(1, "line 2");
    assert_eq!(fs::read_to_string(folder.path("out.csv")).unwrap(), "old");
    folder.run("overlaps squares.csv -o out.csv").gives("");
    assert_eq!(fs::read_to_string(folder.path("out.csv")).unwrap(), "a,b\n0,1\n");
    assert_eq!(files(&folder), 2);
    folder.run("overlaps squares.csv -o absent/out.csv").fails(1, "absent/out.csv: ");
}

#[test]
#[cfg(unix)]
fn links_are_written_through_and_an_old_files_owner_and_mode_stay() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    let folder = Folder::new();
    fs::create_dir(folder.path("d")).unwrap();
    for (link, target) in [("out.csv", "d/next"), ("d/next", "real"), ("loop.csv", "loop.csv")] {
        symlink(target, folder.path(link)).unwrap();
    }
    let real = folder.path("d/real");
    folder.run("overlaps squares.csv -o out.csv").gives("");
    assert_eq!(fs::read_to_string(&real).unwrap(), "a,b\n0,1\n");

    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    // Only the superuser can do this.
    let _ = chown(&real, Some(1234), Some(5678));
    let rights = || fs::metadata(&real).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let before = rights();
    folder.run("overlaps squares.csv --count -o out.csv").gives("");
    assert_eq!((fs::read_to_string(&real).unwrap(), rights()), ("1\n".to_owned(), before));
    assert!(folder.path("out.csv").is_symlink() && folder.path("d/next").is_symlink());
    folder.run("overlaps squares.csv -o loop.csv").fails(1, "loop.csv: Too many levels");
}

#[test]
#[cfg(target_os = "linux")]
fn a_kill_leaves_no_file() {
    let folder = Folder::new();
    let mut child = folder.command("overlaps - -o out.csv").stdin(Stdio::piped()).spawn().unwrap();
    // This is more than a pipe holds, so the command is reading, and has opened its output.
    child.stdin.as_mut().unwrap().write_all("0,0\n".repeat(300_000).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(files(&folder), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::new().with("in.csv", "0,0\n".repeat(1000));
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = folder.command("overlaps in.csv").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.starts_with(b"planum: standard output: No space left"));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    // Twenty billion pairs: it ends only if it stops.
    let folder = Folder::new().with("in.csv", "0,0\n".repeat(200_000));
    let mut command = folder.command("overlaps in.csv");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn stats_are_the_last_line_of_standard_error() {
    let outcome = Folder::new().pipe("x,y\n0,0\n0,0\n0,?\n", "overlaps - --skip-invalid --stats");
    outcome.gives_with_note("a,b\n0,1\n", "skipped 1");
    let fields = outcome.err.lines().last().unwrap().trim_matches(['{', '}']).split(',');
    let (names, values): (Vec<_>, Vec<_>) =
        fields.map(|field| field.split_once(':').unwrap()).unzip();
    assert_eq!(names, ["\"read_s\"", "\"compute_s\"", "\"write_s\"", "\"results\""]);
    assert!(values.iter().all(|value| value.parse::<f64>().unwrap() >= 0.0));
    assert_eq!(values[3], "1");
}

#[test]
fn completions_name_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Folder::new().run(&format!("completions {shell}")).out;
        assert!(script.contains("trapezoids") && script.contains("max-distance"), "{shell}");
    }
    Folder::new().run("completions dos").fails(2, "possible values");
}
