//! The outline of a declaration, from its tokens. rucc's typed tree has merged it away.

use crate::tokens::{Kind, Stretch, Tokens};

/// `static int a = 1, b[2];`
pub(crate) struct Declaration {
    pub(crate) declarators: Vec<Declarator>,
    /// Whether it declares nothing but its declarators' objects and functions.
    pub(crate) is_plain: bool,
}

/// `a = 1`. The first one includes the specifiers.
pub(crate) struct Declarator {
    pub(crate) whole: Stretch,
    /// From its `=` on.
    pub(crate) initializer: Option<Stretch>,
    /// Whether the type is complete only with the initializer.
    pub(crate) needs_initializer: bool,
}

impl Declaration {
    pub(crate) fn new(tokens: &Tokens, stretch: Stretch) -> Declaration {
        let kind = |index: usize| tokens.list[index].kind;
        let end = stretch.end - usize::from(kind(stretch.end - 1) == Kind::Semicolon);
        let is_inferred =
            tokens.outermost(stretch.clone()).any(|index| kind(index) == Kind::Inferred);
        let mut is_plain = true;
        let declarator = |whole: Stretch| {
            let equals = tokens.outermost(whole.clone()).find(|&index| kind(index) == Kind::Equals);
            let mut head = whole.start..equals.unwrap_or(whole.end);
            is_plain &= !head
                .clone()
                .any(|index| matches!(kind(index), Kind::Typedef | Kind::Open('{', _)));
            let is_open_array = head.any(|index| kind(index) == Kind::Open('[', index as u32 + 1));
            Declarator {
                initializer: equals.map(|equals| equals..whole.end),
                needs_initializer: is_inferred || is_open_array,
                whole,
            }
        };
        let declarators =
            tokens.split(stretch.start..end, Kind::Comma).into_iter().map(declarator).collect();
        Declaration { declarators, is_plain }
    }

    /// The declarator that holds the token at `index`.
    pub(crate) fn declarator_at(&self, index: usize) -> Option<&Declarator> {
        let position = self.declarators.partition_point(|declarator| declarator.whole.end <= index);
        self.declarators.get(position).filter(|declarator| declarator.whole.contains(&index))
    }
}
