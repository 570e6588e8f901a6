//! What a bell file declares: the tags that instructions may bear, and the scopes, levels and regions.

#[derive(Clone, Debug, Default)]
pub struct Bell {
    /// A class of instruction, and for each position the tags that it may bear there.
    pub instructions: Vec<(String, Vec<Vec<String>>)>,
    /// The tags of an instruction that is written with none.
    pub defaults: Vec<(String, Vec<String>)>,
    pub scopes: Option<Vec<String>>,
    /// Each scope but the widest, with the next wider one.
    pub wider: Vec<(String, String)>,
    /// Narrowest first.
    pub levels: Option<Vec<String>>,
    pub regions: Option<Vec<String>>,
}

impl Bell {
    /// The name of the set of events that bear a tag: the tag with a capital.
    pub fn set_name(tag: &str) -> String {
        let mut name = tag.to_owned();
        if let Some(first) = name.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        name
    }

    /// Every tag that some instruction may bear, with repeats.
    pub fn tags(&self) -> impl Iterator<Item = &str> {
        self.instructions.iter().flat_map(|(_, positions)| positions.iter().flatten()).map(String::as_str)
    }
}
