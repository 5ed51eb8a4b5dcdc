//! A program that uses every public item of a library just as it is declared.
//!
//! It is never run. It compiles only while each name, signature, field, variant and trait
//! implementation is still there. Of items that a macro declares, only the names are checked.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Fields, FnArg, Generics, Ident, ImplItem, Item, ItemEnum, ItemImpl, ItemStruct,
    ItemTrait, Signature, Token, TraitItem, Type, parse_quote,
};

use super::exports::{Library, Module, imports, is_offered, public_name};

/// The released types that could not be sent to another thread. All could be shared.
const NOT_SEND: [&str; 1] = ["Mixture"];

/// The probe's source, with a check on each line so that the compiler's errors show which failed.
pub fn source(library: &Library) -> String {
    let full_path = |parent: &[String], name: &str| {
        [std::slice::from_ref(&library.name), parent, &[name.to_owned()]].concat().join("::")
    };
    let mut lines = vec!["#![allow(warnings, missing_docs)]".to_owned()];
    for export in &library.exports {
        lines.push(format!("use {} as _;", full_path(&export.parent, &export.name)));
    }
    for module in library.modules.iter().filter(|module| module.is_public) {
        lines.push(format!("pub use {};", full_path(&module.path, "*")));
    }
    for (index, module) in library.modules.iter().enumerate() {
        let checks = checks_of_module(library, index);
        if checks.is_empty() {
            continue;
        }
        lines.push(format!("mod in_{} {{", module.path.join("_")));
        lines.push("use crate::*;".to_owned());
        lines.extend(needed_imports(library, module, &quote! { #(#checks)* }));
        lines.extend(checks.iter().map(|check| format!("const _: () = {{ {check} }};")));
        lines.push("}".to_owned());
    }
    lines.join("\n")
}

/// Whether a name stands anywhere among some tokens.
fn mentions(tokens: &TokenStream, name: &str) -> bool {
    tokens.clone().into_iter().any(|token| match token {
        TokenTree::Ident(word) => word == name,
        TokenTree::Group(group) => mentions(&group.stream(), name),
        _ => false,
    })
}

/// What the checks need beside the library's public names: the module's imports from other crates,
/// and private aliases such as a `Result` with a default error.
fn needed_imports(library: &Library, module: &Module, checks: &TokenStream) -> Vec<String> {
    let is_local = |first: &str| {
        let is_child = |item: &Item| matches!(item, Item::Mod(child) if child.ident == first);
        matches!(first, "crate" | "self" | "super") || module.items.iter().any(is_child)
    };
    let mut lines = Vec::new();
    for item in &module.items {
        let Item::Use(import) = item else { continue };
        for import in imports(&import.tree).iter().filter(|one| mentions(checks, &one.name)) {
            if is_local(&import.path[0]) {
                lines.extend(private_alias(library, &import.name));
            } else if import.path.len() > 1 {
                lines.push(format!("use {} as {};", import.path.join("::"), import.name));
            }
        }
    }
    lines
}

fn private_alias(library: &Library, name: &str) -> Option<String> {
    if library.exports.iter().any(|export| export.name == name) {
        return None;
    }
    let is_it = |item: &&Item| matches!(item, Item::Type(alias) if alias.ident == name);
    let alias = all_items(library).find(is_it)?.to_token_stream();
    if names_private_type(library, &alias) { None } else { Some(alias.to_string()) }
}

fn checks_of_module(library: &Library, index: usize) -> Vec<TokenStream> {
    let module = &library.modules[index];
    let export = |name: &Ident| {
        library.exports.iter().find(|export| *name == export.name && export.defined_in.is_some())
    };
    let is_exported_from_here =
        |name: &Ident| export(name).is_some_and(|export| export.defined_in == Some(index));
    // A private type of this module may share its name with a public one of another.
    let is_exported_type = |name: &Ident| {
        let is_declared_here = module.items.iter().any(|item| match item {
            Item::Struct(item) => item.ident == *name,
            Item::Enum(item) => item.ident == *name,
            _ => false,
        });
        if is_declared_here { is_exported_from_here(name) } else { export(name).is_some() }
    };
    let mut checks = Vec::new();
    for item in &module.items {
        if public_name(item).is_some_and(is_exported_from_here) {
            checks.extend(checks_of_definition(item));
        }
        let Item::Impl(block) = item else { continue };
        let is_for_exported = type_name(&block.self_ty).is_some_and(is_exported_type);
        match &block.trait_ {
            None if is_for_exported => checks.extend(checks_of_methods(block)),
            None => {}
            Some((_, path, _)) => {
                let name = &path.segments[path.segments.len() - 1].ident;
                let is_visible = !declares_trait(library, name) || export(name).is_some();
                if is_for_exported && is_visible && !names_private_type(library, &quote![#path]) {
                    checks.push(check_of_implementation(block, path));
                }
            }
        }
    }
    checks
}

fn type_name(ty: &Type) -> Option<&Ident> {
    let Type::Path(ty) = ty else { return None };
    ty.path.segments.last().map(|segment| &segment.ident)
}

fn all_items(library: &Library) -> impl Iterator<Item = &Item> {
    library.modules.iter().flat_map(|module| &module.items)
}

fn declares_trait(library: &Library, name: &Ident) -> bool {
    all_items(library).any(|item| matches!(item, Item::Trait(own) if own.ident == *name))
}

/// Whether some tokens name a type that users cannot, as in `From<Private>`.
fn names_private_type(library: &Library, tokens: &TokenStream) -> bool {
    let is_private = |name: &Ident| {
        mentions(tokens, &name.to_string())
            && !library.exports.iter().any(|export| *name == export.name)
    };
    all_items(library).any(|item| match item {
        Item::Struct(item) => is_private(&item.ident),
        Item::Enum(item) => is_private(&item.ident),
        _ => false,
    })
}

fn checks_of_definition(item: &Item) -> Vec<TokenStream> {
    match item {
        Item::Const(constant) => {
            let (name, ty) = (&constant.ident, &constant.ty);
            vec![quote! { const _: #ty = #name; }]
        }
        Item::Fn(function) => {
            let name = &function.sig.ident;
            vec![forwarding(&function.sig, &quote! { #name }).definition]
        }
        Item::Type(alias) => {
            let (name, generics, ty) = (&alias.ident, &alias.generics, &alias.ty);
            let (_, arguments, _) = generics.split_for_impl();
            vec![quote! { fn same #generics (value: *mut #name #arguments) -> *mut #ty { value } }]
        }
        Item::Struct(item) => {
            vec![check_of_fields(item), check_of_derives(&item.ident, &item.generics, &item.attrs)]
        }
        Item::Enum(item) => vec![
            check_of_variants(item),
            check_of_derives(&item.ident, &item.generics, &item.attrs),
        ],
        Item::Trait(item) => vec![check_of_trait(item, true), check_of_trait(item, false)],
        _ => Vec::new(),
    }
}

/// A function with a released signature that calls today's.
struct Forwarding {
    signature: Signature,
    definition: TokenStream,
}

fn forwarding(released: &Signature, callee: &TokenStream) -> Forwarding {
    let mut signature = released.clone();
    signature.ident = format_ident!("released_{}", released.ident);
    signature.constness = None;
    let mut arguments = Vec::new();
    for (index, input) in signature.inputs.iter_mut().enumerate() {
        match input {
            FnArg::Receiver(receiver) => {
                if receiver.reference.is_none() {
                    receiver.mutability = None;
                }
                arguments.push(quote! { self });
            }
            FnArg::Typed(typed) => {
                let name = format_ident!("argument_{index}");
                *typed.pat = parse_quote! { #name };
                arguments.push(quote! { #name });
            }
        }
    }
    let definition = quote! { #signature { #callee(#(#arguments),*) } };
    Forwarding { signature, definition }
}

/// Each method is wrapped in a trait, where `Self` and elided lifetimes mean what they did.
fn checks_of_methods(block: &ItemImpl) -> Vec<TokenStream> {
    let ty = &block.self_ty;
    let (parameters, arguments, bounds) = block.generics.split_for_impl();
    let check = |item: &ImplItem| match item {
        ImplItem::Fn(method) if is_offered(&method.vis, &method.attrs) => {
            let name = &method.sig.ident;
            let Forwarding { signature, definition } =
                forwarding(&method.sig, &quote! { Self::#name });
            Some(quote! {
                trait Released #parameters: Sized #bounds { #signature; }
                impl #parameters Released #arguments for #ty #bounds { #definition }
            })
        }
        ImplItem::Const(constant) if is_offered(&constant.vis, &constant.attrs) => {
            let (name, value) = (&constant.ident, &constant.ty);
            Some(quote! { fn constant #parameters () #bounds { let _: #value = <#ty>::#name; } })
        }
        _ => None,
    };
    block.items.iter().filter_map(check).collect()
}

fn check_of_implementation(block: &ItemImpl, path: &syn::Path) -> TokenStream {
    let ty = &block.self_ty;
    let (parameters, arguments, bounds) = block.generics.split_for_impl();
    // A bound may not leave a lifetime out, as `From<&str>` does.
    let path = quote![#path].to_string().replace("< & str", "< & 'static str");
    let path: TokenStream = path.parse().unwrap_or_default();
    let associated = block.items.iter().filter_map(|item| {
        let ImplItem::Type(item) = item else { return None };
        let (name, value) = (&item.ident, &item.ty);
        Some(quote! { let _: Option<<#ty as #path>::#name> = None::<#value>; })
    });
    // A supertrait, unlike a function's bound, may name `Self`.
    quote! {
        trait Released #parameters: #path + Sized #bounds {}
        impl #parameters Released #arguments for #ty #bounds {}
        fn associated #parameters () #bounds { #(#associated)* }
    }
}

/// The derived traits, and `Send` and `Sync`.
fn check_of_derives(name: &Ident, generics: &Generics, attributes: &[Attribute]) -> TokenStream {
    let mut traits = vec![quote! { Sync }];
    if !NOT_SEND.iter().any(|exception| name == exception) {
        traits.push(quote! { Send });
    }
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("derive")) {
        let derived = attribute
            .parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated)
            .unwrap_or_default();
        for path in derived {
            let name = path.segments.last().map(|segment| segment.ident.to_string());
            traits.push(match name.as_deref() {
                Some("Debug") => quote! { std::fmt::Debug },
                Some("Hash") => quote! { std::hash::Hash },
                Some("Error") => quote! { std::error::Error },
                Some("Serialize") => quote! { serde::Serialize },
                Some("Deserialize") => quote! { serde::de::DeserializeOwned },
                _ => quote! { #path },
            });
        }
    }
    let (parameters, arguments, _) = generics.split_for_impl();
    let inner = generics.type_params().map(|parameter| &parameter.ident);
    let all = quote! { #(#traits)+* };
    quote! {
        fn derives #parameters () where #(#inner: 'static + #all),* {
            fn has<T: #all>() {}
            has::<#name #arguments>();
        }
    }
}

fn may_grow(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident("non_exhaustive"))
}

/// A match arm that binds the visible fields and checks their types. Unless more may be added, it
/// lists them all.
fn arm(path: &TokenStream, fields: &Fields, is_variant: bool, may_grow: bool) -> TokenStream {
    let mut bindings = Vec::new();
    let mut checks = Vec::new();
    for (index, (field, member)) in fields.iter().zip(fields.members()).enumerate() {
        let visibility = if is_variant { &parse_quote![pub] } else { &field.vis };
        if is_offered(visibility, &field.attrs) {
            let (name, ty) = (format_ident!("field_{index}"), &field.ty);
            bindings.push(quote! { #member: #name, });
            checks.push(quote! { let _: #ty = #name; });
        }
    }
    let rest = if may_grow || bindings.len() < fields.len() { quote![..] } else { quote![] };
    quote! { #path { #(#bindings)* #rest } => { #(#checks)* } }
}

fn check_of_fields(item: &ItemStruct) -> TokenStream {
    let name = &item.ident;
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    let arm = arm(&quote! { #name }, &item.fields, false, may_grow(&item.attrs));
    quote! { fn fields #parameters (value: #name #arguments) #bounds { match value { #arm } } }
}

fn check_of_variants(item: &ItemEnum) -> TokenStream {
    let name = &item.ident;
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    let arms = item.variants.iter().map(|variant| {
        let variant_name = &variant.ident;
        arm(&quote! { #name::#variant_name }, &variant.fields, true, may_grow(&variant.attrs))
    });
    let rest = if may_grow(&item.attrs) { quote![_ => {}] } else { quote![] };
    quote! {
        fn variants #parameters (value: #name #arguments) #bounds { match value { #(#arms)* #rest } }
    }
}

/// A user's implementation of a trait, with all its methods or with only those that it required.
fn check_of_trait(item: &ItemTrait, with_provided: bool) -> TokenStream {
    let name = &item.ident;
    let members = item.items.iter().filter_map(|member| match member {
        TraitItem::Fn(method) if with_provided || method.default.is_none() => {
            let signature = &method.sig;
            let is_iterator = mentions(&signature.output.to_token_stream(), "Iterator");
            let body = if is_iterator { quote![std::iter::empty()] } else { quote![loop {}] };
            Some(quote! { #signature { #body } })
        }
        TraitItem::Type(associated) => {
            let name = &associated.ident;
            Some(quote! { type #name = (); })
        }
        _ => None,
    });
    quote! {
        #[derive(Clone, Copy, Debug)]
        struct User;
        impl #name for User { #(#members)* }
    }
}
