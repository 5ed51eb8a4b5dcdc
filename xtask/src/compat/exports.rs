//! Finding a library's public names, and where each is defined, in its source.

use std::path::Path;

use anyhow::{Context, Result};
use syn::{Attribute, Ident, Item, UseTree, Visibility};

/// One source file.
pub struct Module {
    /// From the crate's root, which has none.
    pub path: Vec<String>,
    pub items: Vec<Item>,
    /// Whether users can name it.
    pub is_public: bool,
}

/// A name that users can import.
pub struct Export {
    /// The public module that offers it.
    pub parent: Vec<String>,
    pub name: String,
    /// The module that defines it. None if another crate or a macro does.
    pub defined_in: Option<usize>,
}

/// One path that a `use` brings in.
pub struct Import {
    pub path: Vec<String>,
    /// What it is called here.
    pub name: String,
}

pub struct Library {
    pub name: String,
    pub modules: Vec<Module>,
    pub exports: Vec<Export>,
}

impl Library {
    /// Reads the crate whose `lib.rs` is in `folder`.
    pub fn read(name: &str, folder: &Path) -> Result<Self> {
        let mut modules = Vec::new();
        let root = Module { path: vec![], items: parse(&folder.join("lib.rs"))?, is_public: true };
        read_tree(root, folder, &mut modules)?;
        let mut exports = Vec::new();
        for (index, module) in modules.iter().enumerate().filter(|(_, module)| module.is_public) {
            for item in &module.items {
                let parent = module.path.clone();
                if let Some(name) = public_name(item) {
                    exports.push(Export {
                        parent,
                        name: name.to_string(),
                        defined_in: Some(index),
                    });
                } else if let Item::Use(import) = item
                    && is_offered(&import.vis, &import.attrs)
                {
                    for import in imports(&import.tree).into_iter().filter(|one| one.name != "_") {
                        let defined_in = definition(&modules, &parent, &import);
                        let parent = parent.clone();
                        exports.push(Export { parent, name: import.name, defined_in });
                    }
                }
            }
        }
        Ok(Library { name: name.to_owned(), modules, exports })
    }
}

fn parse(file: &Path) -> Result<Vec<Item>> {
    let text = std::fs::read_to_string(file).with_context(|| file.display().to_string())?;
    Ok(syn::parse_file(&text).with_context(|| file.display().to_string())?.items)
}

/// Adds a module, and all below it. `folder` holds its children's files.
fn read_tree(module: Module, folder: &Path, modules: &mut Vec<Module>) -> Result<()> {
    for item in &module.items {
        let Item::Mod(child) = item else { continue };
        if has_attribute(&child.attrs, "cfg", "test") {
            continue;
        }
        let name = child.ident.to_string();
        let flat = folder.join(format!("{name}.rs"));
        let items = match &child.content {
            Some((_, items)) => items.clone(),
            None if flat.exists() => parse(&flat)?,
            None => parse(&folder.join(&name).join("mod.rs"))?,
        };
        let path = [&module.path[..], std::slice::from_ref(&name)].concat();
        let is_public = module.is_public && is_offered(&child.vis, &child.attrs);
        read_tree(Module { path, items, is_public }, &folder.join(name), modules)?;
    }
    modules.push(module);
    Ok(())
}

/// The highest module that defines a re-exported name, at or below the one that it is taken from.
fn definition(modules: &[Module], parent: &[String], import: &Import) -> Option<usize> {
    let (name, through) = import.path.split_last()?;
    let source = match through {
        [first, rest @ ..] if first == "crate" => rest.to_vec(),
        [] => return None,
        _ => [parent, through].concat(),
    };
    let defines = |module: &Module| {
        module.path.starts_with(&source)
            && module.items.iter().any(|item| public_name(item).is_some_and(|own| own == name))
    };
    (0..modules.len())
        .filter(|&index| defines(&modules[index]))
        .min_by_key(|&index| modules[index].path.len())
}

/// Whether an item is marked `pub`, and was not hidden from users when it was released.
pub fn is_offered(visibility: &Visibility, attributes: &[Attribute]) -> bool {
    matches!(visibility, Visibility::Public(_)) && !has_attribute(attributes, "doc", "hidden")
}

/// Whether there is an attribute such as `#[name(argument)]`.
fn has_attribute(attributes: &[Attribute], name: &str, argument: &str) -> bool {
    attributes.iter().any(|attribute| {
        attribute.path().is_ident(name)
            && attribute.parse_args::<Ident>().is_ok_and(|given| given == argument)
    })
}

/// The name of a definition that is offered to users.
pub fn public_name(item: &Item) -> Option<&Ident> {
    let (visibility, attributes, name) = match item {
        Item::Const(item) => (&item.vis, &item.attrs, &item.ident),
        Item::Enum(item) => (&item.vis, &item.attrs, &item.ident),
        Item::Fn(item) => (&item.vis, &item.attrs, &item.sig.ident),
        Item::Static(item) => (&item.vis, &item.attrs, &item.ident),
        Item::Struct(item) => (&item.vis, &item.attrs, &item.ident),
        Item::Trait(item) => (&item.vis, &item.attrs, &item.ident),
        Item::Type(item) => (&item.vis, &item.attrs, &item.ident),
        _ => return None,
    };
    is_offered(visibility, attributes).then_some(name)
}

/// Each path in a `use`, without any globs.
pub fn imports(tree: &UseTree) -> Vec<Import> {
    let single = |path: &Ident, name: &Ident| {
        vec![Import { path: vec![path.to_string()], name: name.to_string() }]
    };
    match tree {
        UseTree::Name(leaf) => single(&leaf.ident, &leaf.ident),
        UseTree::Rename(leaf) => single(&leaf.ident, &leaf.rename),
        UseTree::Glob(_) => Vec::new(),
        UseTree::Group(group) => group.items.iter().flat_map(imports).collect(),
        UseTree::Path(step) => {
            let mut found = imports(&step.tree);
            for import in &mut found {
                if import.name == "self" {
                    import.name = step.ident.to_string();
                    import.path.clear();
                }
                import.path.insert(0, step.ident.to_string());
            }
            found
        }
    }
}
