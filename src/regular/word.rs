//! Words in run-length form, so that one of a hundred million letters can be found without being spelled.

/// A sequence of letters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Word<L>(Vec<Piece<L>>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece<L> {
    Letter(L),
    /// Invariant: the word is not empty.
    Times(Word<L>, u64),
}

impl<L> Default for Word<L> {
    fn default() -> Self {
        Word(Vec::new())
    }
}

impl<L> FromIterator<L> for Word<L> {
    fn from_iter<I: IntoIterator<Item = L>>(letters: I) -> Self {
        Word(letters.into_iter().map(Piece::Letter).collect())
    }
}

impl<L> Word<L> {
    pub fn push(&mut self, letter: L) {
        self.0.push(Piece::Letter(letter));
    }

    pub fn append(&mut self, other: Word<L>, times: u64) {
        match times {
            1 => self.0.extend(other.0),
            _ if times == 0 || other.0.is_empty() => {}
            _ => self.0.push(Piece::Times(other, times)),
        }
    }

    pub fn map<T>(&self, rename: &mut impl FnMut(&L) -> T) -> Word<T> {
        let piece = |piece: &Piece<L>| match piece {
            Piece::Letter(letter) => Piece::Letter(rename(letter)),
            Piece::Times(word, times) => Piece::Times(word.map(rename), *times),
        };
        Word(self.0.iter().map(piece).collect())
    }

    /// The saturating sum of `cost` over all letters.
    pub fn cost(&self, cost: &impl Fn(&L) -> u64) -> u64 {
        let piece = |piece: &Piece<L>| match piece {
            Piece::Letter(letter) => cost(letter),
            Piece::Times(word, times) => word.cost(cost).saturating_mul(*times),
        };
        self.0.iter().map(piece).fold(0, u64::saturating_add)
    }

    pub fn len(&self) -> u64 {
        self.cost(&|_| 1)
    }

    /// The letters, with each run counted once.
    pub fn mentions(&self) -> Vec<&L> {
        self.0
            .iter()
            .flat_map(|piece| match piece {
                Piece::Letter(letter) => vec![letter],
                Piece::Times(word, _) => word.mentions(),
            })
            .collect()
    }

    /// Spells the word, lazily.
    pub fn letters(&self) -> Box<dyn Iterator<Item = &L> + '_> {
        Box::new(self.0.iter().flat_map(|piece| -> Box<dyn Iterator<Item = &L>> {
            match piece {
                Piece::Letter(letter) => Box::new(std::iter::once(letter)),
                Piece::Times(word, times) => Box::new((0..*times).flat_map(|_| word.letters())),
            }
        }))
    }
}
