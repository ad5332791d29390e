-- Does in Neovim what a user would, and prints as JSON what the editor then holds.

local function await(condition)
  assert(vim.wait(60000, condition), "the server did not answer")
end

local function underlined(severity)
  local found = function() return vim.diagnostic.get(0, { severity = severity }) end
  await(function() return #found() > 0 end)
  return vim.tbl_map(function(d)
    return vim.api.nvim_buf_get_text(0, d.lnum, d.col, d.end_lnum, d.end_col, {})[1]
  end, found())
end

local function visit()
  local clients = vim.lsp.get_clients or vim.lsp.get_active_clients
  await(function() return #clients() > 0 and clients()[1].initialized end)
  vim.cmd("normal! 3Gf+w")
  local place = vim.lsp.util.make_position_params(0, clients()[1].offset_encoding)
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/hover", place, 60000))

  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.lsp.buf.code_action()
  local slice = underlined(vim.diagnostic.severity.HINT)

  vim.cmd("normal! A call Missing(größe);")
  local errors = underlined(vim.diagnostic.severity.ERROR)
  return { hover = answer.result.contents.value, slice = slice, errors = errors }
end

local ok, seen = pcall(visit)
io.stdout:write(vim.json.encode(seen))
vim.cmd(ok and "qall!" or "cquit")
