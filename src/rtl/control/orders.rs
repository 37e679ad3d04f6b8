//! The controller's side of its orders to the loader and the storer.
//!
//! A lone context's order is taken at once. Several contexts share the two blocks, so each keeps its order
//! standing until it is taken.

use crate::rtl::{
    builder::{Expr, Module},
    links::{LoadOrder, Loading, StoreOrder, Storing},
    shape::Shape,
};

/// The context's orders, and what it has to wait for.
pub struct Orders {
    pub awaits_load: Expr,
    pub awaits_store: Expr,
    /// The last write-back keeps the context from leaving its frame.
    pub holds_frame: Expr,
    load: Standing,
    store: Standing,
}

/// An order that may have to wait for its block.
struct Standing {
    stands: Expr,
    is_busy: Expr,
}

impl Standing {
    fn new(m: &mut Module, shape: &Shape, name: &str, is_busy: &Expr) -> Self {
        let stands = if shape.is_interleaved() { m.context_register(name, 1) } else { false.into() };
        Self { stands, is_busy: is_busy.clone() }
    }

    /// The order stands from the turn after it is `given`.
    fn keep(&self, m: &mut Module, given: &Expr) -> Expr {
        m.update_from_zero(&self.stands, given | (&self.stands & &self.is_busy));
        self.stands.clone()
    }
}

impl Orders {
    /// `slot` is that of the context's frame.
    pub fn new(m: &mut Module, shape: &Shape, slot: &Expr) -> Self {
        let (loading, storing) = (Loading::inputs(m, shape), Storing::inputs(m, shape));
        let load = Standing::new(m, shape, "load_order_valid", &loading.is_busy);
        let store = Standing::new(m, shape, "store_order_valid", &storing.is_busy);
        let is_alone = Expr::from(!shape.is_interleaved());

        m.comment("What this frame waits for.");
        let awaits = |order: &Standing, busy_slot: &Expr| {
            &order.stands | (&order.is_busy & (busy_slot.equals(slot) | &is_alone))
        };
        let awaits_store = m.wire("awaits_store", awaits(&store, &storing.slot));
        // Another context's beats can hold a write-back up for any time, and the next graph would overwrite the root.
        let awaits_load = m.wire("awaits_load", awaits(&load, &loading.slot) | (&awaits_store & !&is_alone));
        // The queue, and not the context, waits for an interleaved frame's last write-back.
        let is_too_early = is_alone & !storing.is_far_ahead;
        let holds_frame = m.wire("holds_frame", &store.is_busy & (&store.stands | is_too_early));
        Self { awaits_load, awaits_store, holds_frame, load, store }
    }

    /// Gives the orders that are valid in this cycle.
    pub fn give(&self, m: &mut Module, shape: &Shape, load: LoadOrder, store: StoreOrder) {
        if !shape.is_interleaved() {
            load.outputs(m, shape);
            return store.outputs(m, shape);
        }
        m.comment("The contexts share the loader and the storer, so an order stands until it is taken.");
        let graph = m.context_sample("load_order_graph", &load.valid, &load.graph);
        LoadOrder { valid: self.load.keep(m, &load.valid), graph, ..load }.outputs(m, shape);
        let [checks, wins, graph] =
            [("checks", &store.checks), ("wins", &store.wins), ("graph", &store.graph)]
                .map(|(name, field)| m.context_sample(&format!("store_order_{name}"), &store.valid, field));
        StoreOrder { valid: self.store.keep(m, &store.valid), checks, wins, graph }.outputs(m, shape);
    }
}
