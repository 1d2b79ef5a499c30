vim.bo.commentstring = "% %s"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"

local config = {
  name = "laris",
  cmd = { "laris", "lsp" },
  root_dir = vim.fn.getcwd(),
  init_options = { specifications = vim.g.laris_specifications },
}

if vim.lsp.start then
  vim.lsp.start(config)
else
  -- Neovim 0.7 leaves it to us to share one server among the buffers.
  if not vim.lsp.get_client_by_id(vim.g.laris_client or 0) then
    vim.g.laris_client = vim.lsp.start_client(config)
  end
  vim.lsp.buf_attach_client(0, vim.g.laris_client)
end
