//! The part of XPath and XPointer that XDMF's writers use: steps by name, place and attribute.

#[derive(Default)]
pub(super) struct Node {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<usize>,
}

impl Node {
    pub fn attribute(&self, key: &str) -> Option<&str> {
        let found = self
            .attributes
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(key));
        found.map(|(_, value)| value.as_str())
    }
}

/// The nodes that a path leads to from a document. One that is not understood leads to none.
pub(super) fn select(nodes: &[Node], document: usize, path: &str) -> Vec<usize> {
    let within = |scheme: &str| path.trim().strip_prefix(scheme)?.strip_suffix(')');
    let path = match within("element(") {
        Some(places) => places
            .split('/')
            .skip(1)
            .map(|place| format!("/*[{place}]"))
            .collect(),
        None => within("xpointer(").unwrap_or(path).trim().to_owned(),
    };
    let mut selected = vec![document];
    for step in split(path.strip_prefix('/').unwrap_or(&path), '/') {
        if step.is_empty() {
            selected = with_descendants(nodes, selected);
            continue;
        }
        let terms = split(step, '[');
        let of_parent = |&parent: &usize| {
            let mut children = nodes[parent].children.clone();
            children.retain(|&child| terms[0] == "*" || nodes[child].name == terms[0]);
            for predicate in terms[1..]
                .iter()
                .map(|term| term.trim_end().trim_end_matches(']').trim())
            {
                match predicate.parse::<usize>() {
                    Ok(place) => {
                        children = Vec::from_iter(children.get(place.wrapping_sub(1)).copied())
                    }
                    Err(_) if predicate == "last()" => children = Vec::from_iter(children.pop()),
                    Err(_) => children.retain(|&child| holds(&nodes[child], predicate)),
                }
            }
            children
        };
        selected = selected.iter().flat_map(of_parent).collect();
    }
    selected
}

/// Splits at a separator that is outside quotes and brackets.
fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut quote, mut depth) = (None, 0);
    let is_separator = |c: char| {
        let separates = quote.is_none() && depth == 0 && c == separator;
        match (quote, c) {
            (Some(open), _) if open == c => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, '[') => depth += 1,
            (None, ']') => depth -= 1,
            _ => {}
        }
        separates
    };
    text.split(is_separator).collect()
}

fn with_descendants(nodes: &[Node], mut waiting: Vec<usize>) -> Vec<usize> {
    let mut found = std::collections::BTreeSet::new();
    while let Some(node) = waiting.pop() {
        if found.insert(node) {
            waiting.extend(&nodes[node].children);
        }
    }
    found.into_iter().collect()
}

fn holds(node: &Node, predicate: &str) -> bool {
    let test = |test: &str| match test
        .trim()
        .strip_prefix('@')
        .and_then(|test| test.split_once('='))
    {
        Some((key, value)) => {
            node.attribute(key.trim()) == Some(value.trim().trim_matches(['"', '\'']))
        }
        None => test.trim().strip_prefix("self::") == Some(&node.name),
    };
    test(predicate)
        || predicate
            .split(" or ")
            .any(|all| all.split(" and ").all(test))
}
