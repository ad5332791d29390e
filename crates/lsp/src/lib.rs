//! interflow's language server.
//!
//! One thread answers from the databases, in the order of the messages. Another reads ahead, and
//! cancels work that the editor no longer waits for. The files come from a [`Loader`].

mod context;
mod diagnostics;
mod inbox;
mod navigation;
mod positions;
mod procedures;
mod server;
mod slices;
mod values;
mod workspace;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};

use interflow_db::Source;
use interflow_ir::SourceFile;
use lsp_server::Connection;
use serde_json::json;

use crate::positions::Encoding;

/// The editor's text of each file that it has open, by the file's [`Loader::identity`].
pub type OpenFiles = BTreeMap<PathBuf, SourceFile>;

/// The one way in which the server reaches files.
pub trait Loader {
    /// A path that is the same for all names of one file.
    fn identity(&self, path: &Path) -> PathBuf;

    /// The program that an open file belongs to, and a path that is the same for all its files.
    fn load(&self, path: &Path, open: &OpenFiles) -> (PathBuf, Source);
}

/// Serves over standard input and output. Tells whether the editor shut it down before it left.
pub fn serve(loader: &dyn Loader) -> Result<bool, Box<dyn Error>> {
    let (connection, threads) = Connection::stdio();
    let (id, params) = connection.initialize_start()?;
    let encoding = Encoding::choose(&params["capabilities"]["general"]["positionEncodings"]);
    let capabilities = json!({
        "positionEncoding": encoding.name(),
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "inlayHintProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentSymbolProvider": true,
        "callHierarchyProvider": true,
        "codeActionProvider": true,
        "executeCommandProvider": { "commands": [slices::MARK, slices::CLEAR] },
    });
    let info = json!({ "name": "interflow", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities, "serverInfo": info }))?;
    let was_shut_down = server::run(connection, workspace::Workspace::new(loader, encoding));
    threads.join()?;
    Ok(was_shut_down)
}
