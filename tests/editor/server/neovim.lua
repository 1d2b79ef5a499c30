-- Edits yard.laris as a user of the shipped set-up would, and writes what it sees.
local function report()
  local function first_diagnostic()
    return vim.diagnostic.get(0)[1]
  end
  vim.cmd("%s/S1 signal/S1   signol/")
  assert(vim.wait(120000, first_diagnostic), "no diagnostic came")
  io.write(first_diagnostic().message, "\n")
  io.write(vim.fn.synIDattr(vim.fn.synID(1, 1, true), "name"), "\n")

  local function ask(method, params)
    params.textDocument = vim.lsp.util.make_text_document_params()
    return vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 120000)[1].result
  end
  local at = { line = 4, character = 8 }
  local fixes = ask("codeAction", { range = { start = at, ["end"] = at }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, "utf-16")
  vim.lsp.util.apply_workspace_edit(ask("rename", { position = at, newName = "lamp" }), "utf-16")
  local layout = ask("formatting", { options = { tabSize = 2, insertSpaces = true } })
  vim.lsp.util.apply_text_edits(layout, vim.api.nvim_get_current_buf(), "utf-16")
  vim.cmd("silent wall")
end

local is_done, cause = pcall(report)
io.write(is_done and "" or cause)
vim.cmd("qall!")
