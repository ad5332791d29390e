//! Checks each call against its procedure's header, and tells its results from its arguments.

use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use interflow_ir::{Call, Diagnostic, Name, Op, ProcId, Span, Stmt, count, nearest_name};

use crate::MAX_ERRORS;
use crate::syntax::{CallLayout, Mode, OutArgument, Syntax};

/// What a call must agree with.
struct Header {
    span: Span,
    /// None if the header could not be read.
    parameters: Option<Vec<(Mode, Name)>>,
    has_result: bool,
}

struct Headers {
    by_name: HashMap<Name, Header>,
    /// In the order of the text, which settles ties between suggestions.
    names: Vec<Name>,
}

/// Resolves the calls of `only` one procedure, or all. A call with an error becomes `skip`, so that
/// the rest can be lowered.
pub(crate) fn resolve(syntax: &mut Syntax, only: Option<ProcId>) {
    let headers = collect_headers(syntax);
    let mut errors = 0;
    for proc in syntax.bodies.indices().filter(|&proc| only.is_none_or(|only| only == proc)) {
        let (body, layout) = (&mut syntax.bodies[proc], Arc::make_mut(&mut syntax.layouts[proc]));
        for site in &mut layout.calls {
            let stmts = &mut Arc::make_mut(body).stmts;
            let Stmt::Call(call) = &mut stmts[site.node] else { continue };
            let report = errors < MAX_ERRORS;
            if let Err(diagnostics) = headers.check(call, site, report) {
                errors += 1;
                syntax.diagnostics.extend(diagnostics.into_iter().filter(|_| report));
                (stmts[site.node], stmts[site.node + 1]) = (Stmt::Skip, Stmt::Skip);
            }
        }
    }
}

fn collect_headers(syntax: &mut Syntax) -> Headers {
    let mut headers = Headers { by_name: HashMap::new(), names: Vec::new() };
    let is_declared = |proc: &ProcId| Some(*proc) != syntax.main;
    for proc in syntax.bodies.indices().filter(is_declared) {
        let (body, layout) = (&syntax.bodies[proc], &syntax.layouts[proc]);
        match headers.by_name.entry(body.name.clone()) {
            _ if body.name.is_empty() => {}
            Entry::Occupied(first) => syntax.diagnostics.push(
                Diagnostic::error()
                    .with_message(format!("duplicate procedure `{}`", body.name))
                    .with_label(layout.name.primary("declared again here"))
                    .with_label(first.get().span.secondary("first declared here")),
            ),
            Entry::Vacant(entry) => {
                let named = body.signature.iter().map(|&(m, var)| (m, body.vars[var].name.clone()));
                let parameters = layout.header_is_whole.then(|| named.collect());
                entry.insert(Header {
                    span: layout.name,
                    parameters,
                    has_result: body.result.is_some(),
                });
                headers.names.push(body.name.clone());
            }
        }
    }
    headers
}

impl Headers {
    fn check(
        &self,
        call: &mut Call,
        site: &mut CallLayout,
        suggest: bool,
    ) -> Result<(), Vec<Diagnostic>> {
        let name = call.callee.name().cloned().unwrap_or_default();
        let Some(header) = self.by_name.get(&name) else {
            let candidates = self.names.iter().filter(|_| suggest).map(|name| &**name);
            let hint = match nearest_name(&name, candidates) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => "the program declares no procedures".into(),
            };
            let error = Diagnostic::error().with_message(format!("unknown procedure `{name}`"));
            return Err(vec![error.with_label(site.callee.primary(hint))]);
        };
        let parameters = header.parameters.as_ref().ok_or_else(Vec::new)?;
        if parameters.len() != call.args.len() {
            let (wanted, given) = (count(parameters.len(), "argument"), call.args.len());
            return Err(vec![
                Diagnostic::error()
                    .with_message(format!("`{name}` takes {wanted}, but the call has {given}"))
                    .with_label(site.callee.primary("wrong number of arguments"))
                    .with_label(header.span.secondary("declared here")),
            ]);
        }
        let mut errors = Vec::new();
        let args = std::mem::take(&mut call.args).into_iter().zip(std::mem::take(&mut site.args));
        for (position, ((mode, parameter), (arg, span))) in parameters.iter().zip(args).enumerate()
        {
            let var = if let &[Op::Var(var)] = arg.terms() { Some(var) } else { None };
            if *mode != Mode::Val {
                let is_part = matches!(arg.terms().last(), Some(Op::Element(..) | Op::Load(..)));
                site.outs.push(OutArgument { position, var, is_part, span });
            }
            match (mode, var) {
                (Mode::Val | Mode::ValueResult, _) => {
                    call.args.push(arg);
                    site.args.push(span);
                }
                (Mode::Res, Some(var)) => call.results.push(var),
                (Mode::Res, None) => errors.push(
                    Diagnostic::error()
                        .with_message("a `res` argument must be a variable")
                        .with_label(span.primary(format!("`{parameter}` is copied here on return")))
                        .with_label(header.span.secondary("declared here")),
                ),
            }
        }
        call.results.extend(site.target);
        if site.target.is_some() && !header.has_result {
            errors.push(
                Diagnostic::error()
                    .with_message(format!("`{name}` has no result"))
                    .with_label(site.callee.primary("its result is taken here"))
                    .with_label(header.span.secondary("it has no `return` with a value"))
                    .with_note("give it a `return e`, or make the call a statement of its own"),
            );
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }
}
