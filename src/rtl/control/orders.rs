//! The controller's orders to the loader and the storer. Each may be busy with another frame, so an order stands until
//! it is taken.

use crate::{
    rtl::{
        builder::{Expr, Module},
        links::{LoadOrder, Loading, StoreOrder, Storing},
    },
    schedule::capacity::Capacity,
};

/// What the context has to wait for.
pub struct Orders {
    /// Its order stands, or is being carried out.
    pub awaits_load: Expr,
    pub awaits_store: Expr,
    /// Its order stands, and is not taken in this turn either.
    pub store_is_refused: Expr,
}

impl Orders {
    /// Gives the orders that are valid in this turn of `context`.
    pub fn give(m: &mut Module, core: &Capacity, context: &Expr, load: LoadOrder, store: StoreOrder) -> Self {
        let (loading, storing) = (Loading::inputs(m, core), Storing::inputs(m, core));
        m.comment("An order to the loader or the storer stands until it is taken.");
        let load_stands = standing(m, "load_order_valid", &load.valid, &loading.is_busy);
        let graph = m.context_sample("load_order_graph", &load.valid, &load.graph);
        LoadOrder { valid: load_stands.clone(), graph }.outputs(m, core);

        let store_stands = standing(m, "store_order_valid", &store.valid, &storing.is_busy);
        let fields = [
            ("checks", &store.checks),
            ("only_checks", &store.only_checks),
            ("wins", &store.wins),
            ("graph", &store.graph),
            ("graphs_before", &store.graphs_before),
        ];
        let [checks, only_checks, wins, graph, graphs_before] =
            fields.map(|(name, field)| m.context_sample(&format!("store_order_{name}"), &store.valid, field));
        StoreOrder { valid: store_stands.clone(), checks, only_checks, wins, graph, graphs_before }
            .outputs(m, core);

        m.comment("What the frame waits for.");
        let is_being_loaded = loading.is_busy & loading.is_ordered & loading.context_index.equals(context);
        let is_being_stored = &storing.is_busy & storing.context_index.equals(context);
        Self {
            awaits_load: m.wire("awaits_load", load_stands | is_being_loaded),
            awaits_store: m.wire("awaits_store", &store_stands | is_being_stored),
            store_is_refused: store_stands & storing.is_busy,
        }
    }
}

/// An order stands from the turn after it is `given`, for as long as its block `is_busy`.
fn standing(m: &mut Module, name: &str, given: &Expr, is_busy: &Expr) -> Expr {
    let stands = m.context_register(name, 1);
    m.update_from_zero(&stands, given | (&stands & is_busy));
    stands
}
