//! Fitting text into a table or a box. An instruction may lose operands, but never what orders it.

/// The most lines of an instruction in a box, unless its memory orders need more.
const LINES: usize = 3;
const ELLIPSIS: &str = "...";

pub(crate) fn shorten(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.to_owned()
    } else {
        text.chars().take(most - ELLIPSIS.len()).chain(ELLIPSIS.chars()).collect()
    }
}

/// The pieces between which an instruction may be broken.
fn pieces(instruction: &str) -> impl Iterator<Item = &str> {
    instruction.split_inclusive([' ', '('])
}

/// Whether it names an operation, a tag or a memory order.
fn orders(piece: &str) -> bool {
    let is_call = piece.ends_with('(') && piece.len() > 1;
    is_call || piece.contains("memory_order") || piece.contains("__ATOMIC_") || piece.contains(['[', ']'])
}

/// Leaves out operands, the longest first, until it fits or only what orders it is left.
pub(crate) fn abridge(instruction: &str, most: usize) -> String {
    let mut kept: Vec<_> = pieces(instruction).map(Some).collect();
    loop {
        let mut text = String::new();
        for (index, piece) in kept.iter().enumerate() {
            match piece {
                Some(piece) => text += piece,
                None if kept[index - 1].is_some() => text.extend([ELLIPSIS, " "]),
                None => {}
            }
        }
        let text = text.trim_end();
        let spare = (1..kept.len()).filter(|&index| kept[index].is_some_and(|piece| !orders(piece)));
        match spare.max_by_key(|&index| kept[index].map(str::len)).filter(|_| text.chars().count() > most) {
            Some(longest) => kept[longest] = None,
            None => return text.to_owned(),
        }
    }
}

/// An instruction as the lines of a box.
pub(crate) fn wrap(instruction: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for piece in pieces(&abridge(instruction, LINES * width)) {
        match lines.last_mut().filter(|line| line.chars().count() + piece.trim_end().chars().count() <= width)
        {
            Some(line) => *line += piece,
            None => lines.push(piece.to_owned()),
        }
    }
    lines.iter().map(|line| shorten(line.trim_end(), 2 * width)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXCHANGE: &str = "won = atomic_compare_exchange_strong_explicit(&queue->tail->next, &expected_successor, \
                            fresh_node, memory_order_acq_rel, memory_order_acquire)";

    #[test]
    fn operands_give_way_and_orders_stay() {
        let short =
            "won ... atomic_compare_exchange_strong_explicit(... memory_order_acq_rel, memory_order_acquire)";
        assert_eq!(abridge(EXCHANGE, 20), short);
        assert_eq!(abridge(EXCHANGE, 200), EXCHANGE);
        assert!(wrap(EXCHANGE, 34).concat().ends_with("memory_order_acq_rel,memory_order_acquire)"));
    }

    #[test]
    fn a_box_breaks_between_operands() {
        assert_eq!(
            wrap("atomic_store_explicit(seq, s + 1, memory_order_relaxed)", 34),
            ["atomic_store_explicit(seq, s + 1,", "memory_order_relaxed)"]
        );
    }
}
