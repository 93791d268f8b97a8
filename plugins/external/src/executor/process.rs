//! Starting a command so that all its descendants can be ended, even if the runner is killed.

pub(super) use platform::{Reaper, isolate, kill_leftovers, kill_tree};

#[cfg(unix)]
mod platform {
    use rustix::process::{Pid, Signal, kill_process, kill_process_group};
    use std::io::{self, Write};
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};

    fn pid(id: u32) -> Option<Pid> {
        Pid::from_raw(id.try_into().ok()?)
    }

    /// Gives the command a process group of its own, which Ctrl-C at the terminal does not reach.
    pub(crate) fn isolate(command: &mut Command) {
        command.process_group(0);
    }

    /// Ends what is left of the group that `leader` led.
    pub(crate) fn kill_leftovers(leader: u32) {
        // The usual error is that nothing is left.
        let _ = pid(leader).map(|group| kill_process_group(group, Signal::KILL));
    }

    /// Ends `root` and its descendants, also those that left its group, as MPI ranks do.
    pub(crate) fn kill_tree(root: u32) {
        let (parents, mut tree, mut next) = (parents(), vec![root], 0);
        while let Some(&parent) = tree.get(next) {
            tree.extend(parents.iter().filter(|pair| pair.1 == parent).map(|pair| pair.0));
            next += 1;
        }
        for id in tree {
            kill_leftovers(id);
            let _ = pid(id).map(|process| kill_process(process, Signal::KILL));
        }
    }

    /// Each process with its parent.
    #[cfg(target_os = "linux")]
    fn parents() -> Vec<(u32, u32)> {
        let pair = |entry: std::fs::DirEntry| {
            let id = entry.file_name().to_str()?.parse().ok()?;
            let stat = std::fs::read_to_string(entry.path().join("stat")).ok()?;
            Some((id, stat.rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()?))
        };
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(pair).collect()
    }

    /// Each process with its parent.
    #[cfg(not(target_os = "linux"))]
    fn parents() -> Vec<(u32, u32)> {
        let listing = Command::new("ps").args(["-A", "-o", "pid=", "-o", "ppid="]).output();
        let listing = listing.map(|output| output.stdout).unwrap_or_default();
        let pair = |line: &str| {
            let mut ids = line.split_whitespace().map(str::parse);
            Some((ids.next()?.ok()?, ids.next()?.ok()?))
        };
        String::from_utf8_lossy(&listing).lines().filter_map(pair).collect()
    }

    /// A helper process that ends the running commands when this process dies without doing so.
    ///
    /// It reads lists of process groups from a pipe, and kills the last list when the pipe closes.
    pub(crate) struct Reaper(Child);

    impl Reaper {
        pub(crate) fn start() -> io::Result<Self> {
            const SCRIPT: &str = r#"while read -r line; do groups=$line; done
                for group in $groups; do kill -s KILL -- "-$group"; done"#;
            let mut command = Command::new("/bin/sh");
            command.args(["-c", SCRIPT]).stdin(Stdio::piped());
            isolate(command.stdout(Stdio::null()).stderr(Stdio::null()));
            command.spawn().map(Self)
        }

        pub(crate) fn watch(&mut self, leaders: impl Iterator<Item = u32>) {
            let line = leaders.map(|id| id.to_string()).collect::<Vec<_>>().join(" ") + "\n";
            // Runs do not depend on the helper, so its death is no reason to stop them.
            let _ = self.0.stdin.as_mut().map(|pipe| pipe.write_all(line.as_bytes()));
        }
    }

    impl Drop for Reaper {
        fn drop(&mut self) {
            let _ = self.0.wait();
        }
    }
}

#[cfg(windows)]
mod platform {
    use std::os::windows::process::CommandExt;
    use std::process::Command;

    /// Gives the command a process group of its own, which Ctrl-C at the console does not reach.
    pub(crate) fn isolate(command: &mut Command) {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }

    /// Windows cannot name the descendants of a process that has ended.
    pub(crate) fn kill_leftovers(_leader: u32) {}

    /// Ends `root` and its descendants.
    pub(crate) fn kill_tree(root: u32) {
        let _ = Command::new("taskkill").args(["/T", "/F", "/PID", &root.to_string()]).output();
    }

    /// On Windows the commands of a killed runner run to their end, in folders no later run uses.
    pub(crate) struct Reaper;

    impl Reaper {
        pub(crate) fn start() -> std::io::Result<Self> {
            Ok(Self)
        }

        pub(crate) fn watch(&mut self, _leaders: impl Iterator<Item = u32>) {}
    }
}
