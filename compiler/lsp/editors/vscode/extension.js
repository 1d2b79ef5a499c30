const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

exports.activate = () => {
  const settings = workspace.getConfiguration("laris");
  client = new LanguageClient(
    "laris",
    "LARIS",
    { command: settings.get("path", "laris"), args: ["lsp"] },
    {
      documentSelector: [
        { language: "laris", scheme: "file" },
        { language: "laris", scheme: "untitled" },
      ],
      initializationOptions: { specifications: settings.get("specifications") },
    },
  );
  return client.start();
};

exports.deactivate = () => client?.stop();
