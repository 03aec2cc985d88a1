//! What the checks of a verdict add to the time of each preset.

use std::hint::black_box;

use patchscope::internals::Cancel;

use super::{cold, experiment, report, time};

/// Each preset runs from cold, and then its checks alone: the search for narrow features, once for
/// the exact solution and once for the reference, the balance laws and, for a run that is
/// not good, the search for a front.
pub fn all() {
    let cancel = Cancel::default();
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/presets")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for name in paths.iter().filter_map(|path| path.file_stem()?.to_str()) {
        let preset = experiment(name);
        let Some(pde) = preset.pde() else { continue };
        let system = pde.system(&preset.parameters).unwrap();
        let (whole, run) = time(3, || cold(name));
        let (checks, ()) = time(9, || {
            if run.explanation.is_some() {
                black_box(preset.undamped_front());
            }
            for (expr, extent) in system.expressions(preset.t_end).repeat(2) {
                black_box(expr.peaks(&extent));
            }
            for field in 0..system.fields.len() {
                black_box(system.total(field, preset.t_end, &cancel).unwrap());
            }
        });
        let baseline = whole - checks;
        let what = format!("{name}: checks, beside {baseline:.1} ms without them");
        report(&what, 100.0 * checks / baseline, "%", ..=20.0);
    }
}
