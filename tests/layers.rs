//! The shape of `src/`: modules use only the rows above their own, and files import in no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Attribute, Item, ItemUse, UseTree, Visibility};

type ModulePath = Vec<String>;

/// What one file names, leaving out its tests.
#[derive(Default)]
struct Names {
    /// What `use` brings in, by the name that it gets.
    imports: BTreeMap<String, ModulePath>,
    /// Every path but those that are only passed on by `pub use`.
    used: Vec<ModulePath>,
}

impl Names {
    fn add(&mut self, mut path: ModulePath, tree: &UseTree, is_used: bool) {
        let (last, name) = match tree {
            UseTree::Path(inner) => {
                path.push(inner.ident.to_string());
                return self.add(path, &inner.tree, is_used);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.add(path.clone(), tree, is_used));
            }
            UseTree::Glob(_) => return self.used.push(path),
            UseTree::Name(leaf) => (leaf.ident.to_string(), leaf.ident.to_string()),
            UseTree::Rename(leaf) => (leaf.ident.to_string(), leaf.rename.to_string()),
        };
        let name = if last == "self" {
            path.last().unwrap().clone()
        } else {
            path.push(last);
            name
        };
        self.imports.insert(name, path.clone());
        if is_used {
            self.used.push(path);
        }
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut lists = attributes
        .iter()
        .filter_map(|attribute| attribute.meta.require_list().ok());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

impl Visit<'_> for Names {
    fn visit_item(&mut self, item: &Item) {
        if !matches!(item, Item::Mod(module) if is_for_tests(&module.attrs)) {
            visit::visit_item(self, item);
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        if !is_for_tests(&item.attrs) {
            self.add(
                Vec::new(),
                &item.tree,
                matches!(item.vis, Visibility::Inherited),
            );
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.used.push(
                path.segments
                    .iter()
                    .map(|part| part.ident.to_string())
                    .collect(),
            );
        }
        visit::visit_path(self, path);
    }
}

fn read_modules(folder: &Path, module: &[String], files: &mut BTreeMap<ModulePath, Names>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module, &[stem.to_owned()]].concat();
        if matches!(stem, "tests" | "testing" | "main") {
            continue;
        } else if path.is_dir() {
            read_modules(&path, &inner, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let mut names = Names::default();
            names.visit_file(&syn::parse_file(&fs::read_to_string(&path).unwrap()).unwrap());
            let is_root = matches!(stem, "mod" | "lib");
            files.insert(if is_root { module.to_vec() } else { inner }, names);
        }
    }
}

/// The file that defines what `path` names in the file `from`, or `None` for another crate's.
fn resolve(
    files: &BTreeMap<ModulePath, Names>,
    from: &[String],
    path: &[String],
) -> Option<ModulePath> {
    let mut module = from.to_vec();
    for (index, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if files.contains_key(&child) => module = child,
            _ => {
                return match files[&module].imports.get(name) {
                    Some(import) if import[0] == *name => None,
                    Some(import) => resolve(files, &module, &[import, &path[index + 1..]].concat()),
                    None => (index > 0).then_some(module),
                };
            }
        }
    }
    Some(module)
}

/// For each file, the others that it uses.
fn dependencies() -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let mut files = BTreeMap::new();
    read_modules(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut files,
    );
    let uses = |(file, names): (&ModulePath, &Names)| {
        let others = names
            .used
            .iter()
            .filter_map(|path| resolve(&files, file, path));
        (file.clone(), others.filter(|other| other != file).collect())
    };
    files.iter().map(uses).collect()
}

#[test]
fn a_module_uses_only_the_rows_above_its_own() {
    let manual = include_str!("../docs/architecture.md");
    let table = manual
        .lines()
        .skip_while(|line| !line.starts_with("| `src/`"))
        .skip(2);
    let mut rows = BTreeMap::new();
    for (row, line) in table.take_while(|line| line.starts_with('|')).enumerate() {
        let modules = line.split('|').nth(1).unwrap().split(',');
        rows.extend(modules.map(|name| (name.trim().trim_matches('`'), row)));
    }
    let row = |name: &str| {
        *rows
            .get(name)
            .unwrap_or_else(|| panic!("`{name}` is in no row"))
    };
    let mut faults = Vec::new();
    for (file, others) in dependencies().iter().filter(|(file, _)| !file.is_empty()) {
        let foreign = others
            .iter()
            .filter(|other| other.first().is_some_and(|top| *top != file[0]));
        let upward = foreign.filter(|other| row(&other[0]) >= row(&file[0]));
        faults.extend(upward.map(|other| format!("{} uses {}", file.join("::"), other.join("::"))));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// The top-level modules that any file of `module` uses.
fn modules_used_by(module: &str) -> BTreeSet<String> {
    let is_inside = |file: &ModulePath| file.first().is_some_and(|top| top == module);
    let files = dependencies()
        .into_iter()
        .filter(|(file, _)| is_inside(file));
    let others = files.flat_map(|(_, others)| others);
    others.filter_map(|other| other.first().cloned()).collect()
}

#[test]
fn the_debugger_and_the_renderer_share_only_snapshots_with_the_solver() {
    let solver = ["problem", "simulation", "files"];
    let numerics = ["formula", "fem", "motion"];
    for (module, unknown) in [
        ("snapshot", [solver, numerics].concat()),
        ("debugger", [solver, numerics].concat()),
        ("render", [&solver[..], &["debugger"]].concat()),
        ("simulation", vec!["debugger", "render"]),
    ] {
        let used = modules_used_by(module);
        assert!(used.contains("snapshot"), "{module}");
        for other in unknown {
            assert!(!used.contains(other), "{module} uses {other}");
        }
    }
}

#[test]
fn the_papers_methods_know_nothing_of_the_adaptive_layer() {
    assert!(modules_used_by("adaptive").contains("algorithm"));
    for module in ["fem", "motion", "problem", "algorithm"] {
        let used = modules_used_by(module);
        assert!(used.contains("mesh"), "{module}");
        assert!(
            !used.contains("adaptive") && !used.contains("simulation"),
            "{module}"
        );
    }
    let used = modules_used_by("adaptive");
    assert!(
        ["simulation", "files", "app"]
            .iter()
            .all(|other| !used.contains(*other))
    );
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut files = dependencies();
    assert!(files.values().map(BTreeSet::len).sum::<usize>() > files.len());
    // Files that use none of the rest, or that none of the rest use, are in no circle.
    loop {
        let left: BTreeSet<ModulePath> = files.keys().cloned().collect();
        files
            .values_mut()
            .for_each(|others| others.retain(|other| left.contains(other)));
        let used: BTreeSet<ModulePath> = files.values().flatten().cloned().collect();
        files.retain(|file, others| !others.is_empty() && used.contains(file));
        if files.len() == left.len() {
            break;
        }
    }
    let line = |(file, others): (&ModulePath, &BTreeSet<ModulePath>)| {
        let others: Vec<String> = others.iter().map(|other| other.join("::")).collect();
        format!("{} uses {}", file.join("::"), others.join(", "))
    };
    assert!(
        files.is_empty(),
        "{:#?}",
        files.iter().map(line).collect::<Vec<_>>()
    );
}
