//! What `include` and the menus can reach.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::server::{LISA, SB, SC, Server, assert_mentions, job, with};

/// A server that runs in a folder with a model in it, and is given only `open` within that.
fn setting() -> (TempDir, Server) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("private.cat", SC),
        ("open-too/private.cat", SC),
        ("open/own.cat", "include \"parts/first.cat\""),
        ("open/own.bell", "enum tags = 'own"),
        ("open/own.def", "OWN(X) X"),
        ("open/own.cfg", "model own.cat\nvariant mine\n"),
        ("open/own.litmus", SB),
        ("open/parts/first.cat", "include \"second.cat\""),
        ("open/parts/second.cat", "include \"../third.cat\""),
        ("open/third.cat", SC),
        ("open/parts/out.cat", "include \"../../private.cat\""),
    ] {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    #[cfg(unix)]
    for (target, link) in [("../private.cat", "open/link.cat"), ("..", "open/up")] {
        std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
    }
    let server =
        Server::from(Command::new(LISA).current_dir(&folder).args(["serve", "--port", "0", "-I", "open"]));
    (folder, server)
}

fn including(server: &Server, name: &str) -> Value {
    server.run(&job(SB, &format!("include \"{name}\"")))
}

#[test]
fn include_reaches_bundled_files_and_named_folders() {
    let (_folder, server) = setting();
    for name in ["sc.cat", "own.cat", "parts/second.cat"] {
        assert_eq!(including(&server, name)["summary"]["observation"], "never", "{name}");
    }
}

#[test]
fn include_reaches_nothing_else() {
    let (folder, server) = setting();
    let absolute = folder.path().join("private.cat");
    for name in [
        "private.cat",
        "../private.cat",
        "../absent.cat",
        "../open-too/private.cat",
        "parts/out.cat",
        "parts",
        "link.cat",
        "up/private.cat",
        "<bundled>/../private.cat",
        absolute.to_str().unwrap(),
    ] {
        assert_mentions(&including(&server, name)["error"]["message"], "cannot find the file");
    }
}

#[test]
fn the_working_folder_is_closed_unless_it_is_named() {
    let (folder, _) = setting();
    let server = Server::from(Command::new(LISA).current_dir(&folder).args(["serve", "--port", "0"]));
    assert_mentions(&including(&server, "private.cat")["error"]["help"], "lisa serve -I");
}

#[test]
fn a_named_folder_joins_the_menus() {
    let (_folder, server) = setting();
    let catalogue = server.get("/api/catalogue").json();
    let own = |menu: &str| {
        let items = catalogue[menu].as_array().unwrap().iter();
        items.filter(|item| item["folder"] == "open").collect::<Vec<_>>()
    };
    let names = |menu| own(menu).iter().map(|item| item["name"].as_str().unwrap()).collect::<Vec<_>>();
    assert_eq!(names("tests"), ["own.litmus"]);
    assert_eq!(names("models"), ["own.cat", "third.cat"]);
    let model = own("models")[0];
    assert_eq!(
        [&model["bell"], &model["macros"], &model["variants"]],
        ["enum tags = 'own", "OWN(X) X", "mine"]
    );
}

#[test]
fn a_model_includes_from_its_own_folder_first() {
    let folder = tempfile::tempdir().unwrap();
    for (version, text) in [("old/model", SC), ("new/model", "\"Anarchy\"")] {
        fs::create_dir_all(folder.path().join(version)).unwrap();
        fs::write(folder.path().join(version).join("part.cat"), text).unwrap();
    }
    let options = ["serve", "--port", "0", "-I", "old/model", "-I", "new/model"];
    let server = Server::from(Command::new(LISA).current_dir(&folder).args(options));
    let catalogue = server.get("/api/catalogue").json();
    let own = catalogue["models"].as_array().unwrap().iter().filter(|item| item["name"] == "part.cat");
    let observed = own.map(|item| {
        let job = with(job(SB, "include \"part.cat\""), "folder", item["folder"].clone());
        server.run(&job)["summary"]["observation"].take()
    });
    assert_eq!(observed.collect::<Vec<_>>(), ["never", "sometimes"]);
}

#[test]
fn every_example_is_in_the_menu() {
    let catalogue = Server::start(&[]).get("/api/catalogue").json();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let offered = catalogue["tests"].as_array().unwrap();
    let mut files = 0;
    for path in walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path()) {
        if path.extension().is_some_and(|extension| extension == "litmus" || extension == "c") {
            let item = offered.iter().find(|item| root.join(item["name"].as_str().unwrap()) == path);
            let text = fs::read_to_string(&path).unwrap();
            assert!(item.is_some_and(|item| item["text"] == text), "{} is not in the menu", path.display());
            files += 1;
        }
    }
    assert!(files > 0 && files == offered.len());
}
