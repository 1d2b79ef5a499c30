//! Groups files into specifications, and checks each when it is asked about.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use laris_syntax::{FileId, Sources, Span, TokenKind, lex};
use laris_testing::Folder;
use lsp_types::{TextDocumentPositionParams, Uri};

use crate::analysis::Analysis;
use crate::files::{self, Disk, File, Files, RealPaths, source_folder};
use crate::uri;

pub(crate) struct Workspace<'a> {
    disk: &'a dyn Disk,
    /// The specifications that the user has listed, each as its files.
    named: Vec<Vec<PathBuf>>,
    pub(crate) files: Files,
    real_paths: RealPaths,
    /// The open documents, each with its real path. One file may be open under two paths, and then
    /// `files` has the text that was last edited or asked about.
    documents: BTreeMap<PathBuf, (PathBuf, File)>,
    /// A library may be in several of these.
    groups: Vec<Group>,
    /// Grouping parses a whole folder, so it is not done for each keystroke.
    needs_grouping: bool,
}

struct Group {
    paths: Vec<PathBuf>,
    analysis: OnceCell<Analysis>,
}

impl<'a> Workspace<'a> {
    pub(crate) fn new(disk: &'a dyn Disk, named: Vec<Vec<PathBuf>>) -> Workspace<'a> {
        Workspace {
            disk,
            named,
            files: Files::new(),
            real_paths: RealPaths::new(),
            documents: BTreeMap::new(),
            groups: Vec::new(),
            needs_grouping: true,
        }
    }

    /// The key of a document in `files`.
    pub(crate) fn path_of(&self, uri: &Uri) -> PathBuf {
        let path = uri::to_path(uri);
        match self.documents.get(&path) {
            Some((real, _)) => real.clone(),
            None if path.is_absolute() => self.disk.real_path(&path),
            None => path,
        }
    }

    /// Makes this document's text the one that counts for its file, if it is open.
    pub(crate) fn turn_to(&mut self, uri: &Uri) {
        if let Some((real, file)) = self.documents.get(&uri::to_path(uri))
            && self.files.get(real).is_none_or(|current| current.uri != file.uri)
        {
            self.set(file.clone());
        }
    }

    /// Takes the editor's text of a file.
    pub(crate) fn set(&mut self, file: File) {
        let path = self.path_of(&file.uri);
        self.documents.insert(uri::to_path(&file.uri), (path.clone(), file.clone()));
        let is_alike =
            |old: &File| old.version().is_some() && has_system(&old.text) == has_system(&file.text);
        self.needs_grouping |= !self.files.get(&path).is_some_and(is_alike);
        for group in self.groups.iter_mut().filter(|group| group.paths.contains(&path)) {
            group.analysis.take();
        }
        self.files.insert(path, file);
    }

    pub(crate) fn close(&mut self, uri: &Uri) {
        let Some((closed, _)) = self.documents.remove(&uri::to_path(uri)) else { return };
        self.files.remove(&closed);
        if let Some((_, twin)) = self.documents.values().find(|(real, _)| *real == closed) {
            self.set(twin.clone());
        }
        self.needs_grouping = true;
    }

    /// Has the next update group the files by their text as it is then.
    pub(crate) fn regroup(&mut self) {
        self.needs_grouping = true;
    }

    /// Catches up with every change so far. Questions may be asked only after this.
    pub(crate) fn update(&mut self) {
        let open = self.documents.iter().map(|(path, (real, _))| (path.clone(), real.clone()));
        let found = files::find(&open.collect(), &self.named, self.disk);
        let mut disk_has_changed = files::update(&mut self.files, &found, self.disk);
        // The first comes last, so an open document stays the file that it was when it was opened.
        let pairs = found.into_iter().rev().map(<(PathBuf, PathBuf)>::from);
        let real_paths = pairs.filter(|(_, real)| self.files.contains_key(real)).collect();
        disk_has_changed |= std::mem::replace(&mut self.real_paths, real_paths) != self.real_paths;
        if std::mem::take(&mut self.needs_grouping) || disk_has_changed {
            let fresh = |paths| Group { paths, analysis: OnceCell::new() };
            self.groups = self.group().into_iter().map(fresh).collect();
        }
    }

    fn group(&self) -> BTreeSet<Vec<PathBuf>> {
        let mut folders: BTreeMap<&Path, Vec<&PathBuf>> = BTreeMap::new();
        let mut groups = BTreeSet::<Vec<PathBuf>>::new();
        for named in &self.named {
            groups.insert(named.iter().filter_map(|at| self.real_paths.get(at)).cloned().collect());
        }
        let named = BTreeSet::from_iter(groups.iter().flatten().cloned());
        let is_named = |path: &PathBuf| named.contains(&self.real_paths[path]);
        let text = |path: &PathBuf| &self.files[&self.real_paths[path]].text;
        for path in self.real_paths.keys() {
            source_folder(path)
                .into_iter()
                .for_each(|at| folders.entry(at).or_default().push(path));
        }
        for mut paths in folders.into_values() {
            // A link to a file of the same folder adds nothing to it.
            let mut seen = BTreeSet::new();
            paths.retain(|&path| seen.insert(&self.real_paths[path]));
            // A library that is named for one system still serves the others in its folder.
            let is_system = |path: &PathBuf| has_system(text(path));
            let has_other_system = paths.iter().any(|path| !is_named(path) && is_system(path));
            paths.retain(|path| !is_named(path) || has_other_system && !is_system(path));
            let stem = |path: &Path| path.file_stem().unwrap_or_default().display().to_string();
            let mut folder = Folder::default();
            paths.iter().for_each(|path| folder.add(&stem(path), text(path).as_bytes()));
            // A file with a `System` gets what a scenario of its name would be run on.
            let found = paths.iter().filter_map(|path| folder.specification_of(&stem(path)).ok());
            let real_path = |at: usize| self.real_paths[paths[at]].clone();
            groups.extend(found.map(|chosen| Vec::from_iter(chosen.into_iter().map(real_path))));
        }
        let grouped: BTreeSet<_> = groups.iter().flatten().cloned().collect();
        let others = self.files.keys().filter(|path| !grouped.contains(*path));
        groups.extend(others.map(|path| vec![path.clone()]));
        groups
    }

    fn analysis<'s>(&'s self, group: &'s Group) -> &'s Analysis {
        let files = group.paths.iter().map(|path| (path, &self.files[path]));
        group.analysis.get_or_init(|| {
            Analysis::new(files.map(|(path, file)| (path.clone(), file.uri.clone(), &*file.text)))
        })
    }

    /// The specifications of which a file is open.
    pub(crate) fn open_specifications(&self) -> impl Iterator<Item = &Analysis> {
        let is_open = |path| self.files[path].version().is_some();
        let groups = self.groups.iter().filter(move |group| group.paths.iter().any(is_open));
        groups.map(|group| self.analysis(group))
    }

    /// The specifications that hold a file, each with the file's identity in it.
    pub(crate) fn specifications_of(
        &self,
        path: &Path,
    ) -> impl Iterator<Item = (&Analysis, FileId)> {
        self.groups.iter().filter_map(move |group| {
            let position = group.paths.iter().position(|each| each == path)?;
            let analysis = self.analysis(group);
            Some((analysis, analysis.sources.files().nth(position)?.0))
        })
    }

    /// The first specification that holds a document.
    pub(crate) fn document(&self, uri: &Uri) -> Option<(&Analysis, FileId)> {
        self.specifications_of(&self.path_of(uri)).next()
    }

    /// The cursor as an empty span, in each specification that holds its document.
    pub(crate) fn cursors(&self, at: &TextDocumentPositionParams) -> Vec<(&Analysis, Span)> {
        let path = self.path_of(&at.text_document.uri);
        let specifications = self.specifications_of(&path);
        specifications
            .map(|(analysis, file)| (analysis, analysis.place(file, at.position)))
            .collect()
    }
}

fn has_system(text: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add_text("", text);
    lex(&sources, sources.whole(file)).tokens.iter().any(|token| token.kind == TokenKind::System)
}
