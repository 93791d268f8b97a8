//! Words for error messages: the nearest right name to a misspelt one, and short quotations.

const MOST_LISTED: usize = 16;
const LONGEST_EXCERPT: usize = 60;

/// The candidate that `name` most likely misspells, if any is close.
pub fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let name = excerpt(name).to_lowercase();
    candidates
        .into_iter()
        .filter_map(|candidate| {
            let other = excerpt(candidate.as_ref()).to_lowercase();
            let distance = strsim::osa_distance(&name, &other);
            let (shorter, longer) = (name.len().min(other.len()), name.len().max(other.len()));
            let abbreviated =
                shorter >= 3 && (name.starts_with(&other) || other.starts_with(&name));
            (distance <= (longer + 1) / 3 || abbreviated).then_some((distance, candidate))
        })
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// The second half of a message about an unknown name: "did you mean \`x\`?", or else the choices.
pub fn suggest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> String {
    let candidates: Vec<S> = candidates.into_iter().collect();
    if let Some(near) = nearest(name, &candidates) {
        return format!("did you mean `{}`?", excerpt(near.as_ref()));
    }
    let listed = candidates.iter().take(MOST_LISTED);
    let listed: Vec<_> = listed.map(|c| format!("`{}`", excerpt(c.as_ref()))).collect();
    match candidates.len() {
        0 => "there are none to choose from".to_owned(),
        1 => format!("the only choice is {}", listed[0]),
        n if n <= MOST_LISTED => format!("the choices are {}", listed.join(", ")),
        n => format!("the choices are {} and {} more", listed.join(", "), n - MOST_LISTED),
    }
}

/// The start of `text`, short enough and plain enough to quote on one line of a terminal.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut start: String = characters.by_ref().take(LONGEST_EXCERPT).collect();
    start.extend(characters.next().map(|_| '…'));
    start
}
