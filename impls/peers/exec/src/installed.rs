use std::env;
use std::path::PathBuf;

/// The path of a program that `ci/peers` installs, or how to get it. Starts nothing.
///
/// It is in `$BOSKY_PEERS`, or else in `peers` of the `target` folder that holds this binary.
pub fn installed(name: &str) -> Result<PathBuf, String> {
    let named = env::var_os("BOSKY_PEERS").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let beside_us = || {
        let binary = env::current_exe().ok()?;
        Some(binary.ancestors().find(|folder| folder.ends_with("target"))?.join("peers"))
    };
    let advice = "run ci/peers in bosky's source folder";
    match named.or_else(beside_us).map(|folder| folder.join(name)) {
        Some(path) if path.is_file() => Ok(path),
        Some(path) => Err(format!(
            "there is no {}; {advice}, which installs it in target/peers",
            path.display()
        )),
        None => Err(format!("{advice}, and set BOSKY_PEERS to the target/peers that it fills")),
    }
}
