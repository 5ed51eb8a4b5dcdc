//! The five ways in which moving vertices changes a subdivision.

/// A change in which regions touch which, or touch the outline where (Murat 2005, chapter 5).
///
/// Each drawing shows the regions before the step and after the repair. Letters are regions, `o` is
/// a vertex, `*` is one that moves along its arrow, and `=` and `#` are the outline.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A border vertex passed a corner, which changed region.
    ///
    /// ```text
    ///    \        #              \        #
    ///     \   B   #               `-.  B  #
    ///   A  \      #      =>     A    `-.  #
    ///       \     #                     `-o
    ///  ======*->==+             ==========+
    /// ```
    CornerPassed,
    /// Two border vertices crossed. Their edges now meet at an interior vertex, which is joined to
    /// one border vertex midway between them.
    ///
    /// ```text
    ///   \       /                \   B   /
    ///    \  B  /                   \   /
    ///  A  \   /  C       =>     A    o    C
    ///      | |                       |
    ///  ==->*=*<-==              =====o=====
    /// ```
    BorderVerticesCrossed,
    /// An interior vertex left the outline. Its edge to the outline is gone, and the other two end
    /// at border vertices.
    ///
    /// ```text
    ///   \   B   /               \         /
    ///     \   /                  \   B   /
    ///  A    *    C       =>    A  \     /  C
    ///       v                      \   /
    ///  =====o=====              ====o=o====
    /// ```
    VertexLeft,
    /// A vertex crossed an edge. It and that edge's nearer end give way to two new vertices, and
    /// the regions on either side are now neighbours.
    ///
    /// ```text
    ///   \  B  |  C               \ B /
    ///    \ <--*-----              \ /
    ///  A  \  /           =>        o    C
    ///      \/   D               A  |
    ///      o                       o------
    ///      |                       |    D
    /// ```
    EdgeCrossed,
    /// The ends of an edge passed each other. It now separates the other two regions.
    ///
    /// ```text
    ///   \    B    /              \ B /
    ///    \       /                 o
    ///  A  *->-<-*  C     =>     A  |  C
    ///    /       \                 o
    ///   /    D    \              / D \
    /// ```
    EdgeFlipped,
}
