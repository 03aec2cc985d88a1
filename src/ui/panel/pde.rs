//! A PDE's fields and their conditions.

use egui::Ui;

use super::folded;
use crate::base::{Setting, limits};
use crate::experiment::{
    ConditionSpec, EndSpec, EndsSpec, FieldEquation, FieldSpec, LeftSide, PdeSpec,
};
use crate::figure::Ink;
use crate::model::{Axis, Side};
use crate::ui::files::Files;
use crate::ui::form::{self, About, Form};
use crate::ui::theme;

/// Room for a short name with `_tt`.
const LEFT_SIDE_WIDTH: f32 = 44.0;
const KINDS: [&str; 4] = [
    "The value: a Dirichlet condition.",
    "The slope: a Neumann condition or, with the field itself, convection or radiation.",
    "The second derivative, as at a hinge.",
    "The third derivative, as at a free or a closed end.",
];
const ABOUT_AN_END: &str =
    "What is prescribed at this end. It may depend on t, and a slope on u: -5*(u - 20).";

/// The rows of one field. With several, each is known by its number, which stays while its name is
/// edited.
struct Rows<'a> {
    spec: &'a PdeSpec,
    number: usize,
    field: &'a mut FieldSpec,
    /// The highest derivative in space.
    order: usize,
}

impl Rows<'_> {
    fn name(&self, what: &str) -> String {
        if self.spec.has_only_u() {
            what.into()
        } else {
            format!("{what} of field {}", self.number + 1)
        }
    }

    fn setting(&self, setting: Setting) -> Setting {
        self.spec.setting_of(setting, &self.field.name)
    }

    /// A labelled row for an expression, with its errors.
    fn formula(
        &self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        about: About<'_>,
        mut text: Option<String>,
        hint: &str,
        setting: Setting,
    ) -> Option<String> {
        let key = if self.spec.has_only_u() {
            about.0.to_owned()
        } else {
            self.name(&setting.to_string().split(" (").take(1).collect::<String>())
        };
        ui.horizontal_top(|ui| {
            form::label(ui, about);
            form.bare_formula(ui, About(&key, about.1), &mut text, hint);
        });
        form.errors(ui, &[self.setting(setting)]);
        text
    }

    fn flux(&mut self, ui: &mut Ui, form: &mut Form<'_>) {
        let about = About(
            "a",
            "A diffusivity, in x, t and u. It adds (a·u_x)_x, evolved in flux form.",
        );
        self.field.diffusivity = self.formula(
            ui,
            form,
            about,
            self.field.diffusivity.clone(),
            "no diffusivity",
            Setting::Diffusivity,
        );
        if self.spec.is_plane() && self.field.flux.is_none() {
            return;
        }
        let about = About(
            "F",
            "A flux, in u, its derivatives, x and t. It adds −F_x, and patches are then \
             coupled by fluxes.",
        );
        self.field.flux = self.formula(
            ui,
            form,
            about,
            self.field.flux.clone(),
            "no flux",
            Setting::Flux,
        );
    }

    fn start(&mut self, ui: &mut Ui, form: &mut Form<'_>) {
        let label = format!(
            "{}({})",
            self.field.name,
            if self.spec.is_plane() {
                "t = 0"
            } else {
                "x, 0"
            }
        );
        let about = About(&label, "The initial condition, as a function of the place.");
        self.field.initial = self
            .formula(
                ui,
                form,
                about,
                Some(self.field.initial.clone()),
                "",
                Setting::Initial,
            )
            .unwrap_or_default();
        let about = About(
            "exact",
            "The exact solution in space and t, if you know it. Without one, the reference \
             is simulated.",
        );
        self.field.exact = self.formula(
            ui,
            form,
            about,
            self.field.exact.clone(),
            "none: simulate the whole domain",
            Setting::Exact,
        );
    }

    /// Says whether the condition is to go.
    fn condition(
        &self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        axis: Axis,
        side: &str,
        condition: &mut ConditionSpec,
        can_go: bool,
    ) -> bool {
        let name = self.name(side);
        let kinds = (self.order.max(condition.order + 1)).clamp(2, KINDS.len());
        let mut is_removed = false;
        let mut text = Some(std::mem::take(&mut condition.text));
        ui.horizontal_top(|ui| {
            form::label(ui, About(side.trim_start_matches("second "), ABOUT_AN_END));
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding.x = if kinds > 2 {
                3.0
            } else {
                ui.spacing().button_padding.x
            };
            for (order, meaning) in KINDS[..kinds].iter().enumerate() {
                let mark = axis.name().repeat(order);
                let label = match order {
                    0 => self.field.name.clone(),
                    _ if kinds > 2 => mark,
                    _ => format!("{}_{mark}", self.field.name),
                };
                let button = ui.add(
                    egui::Button::selectable(condition.order == order, &label)
                        .frame_when_inactive(true),
                );
                if form::named(button, &format!("{name} {label}"))
                    .on_hover_text(*meaning)
                    .clicked()
                {
                    condition.order = order;
                }
            }
            is_removed =
                can_go && form::icon(ui, "×", &format!("Remove the condition: {name}"), true);
            form.bare_formula(ui, About(&name, ABOUT_AN_END), &mut text, "");
        });
        condition.text = text.unwrap_or_default();
        is_removed
    }

    fn end(&mut self, ui: &mut Ui, form: &mut Form<'_>, axis: Axis, side: Side) {
        let word = match (axis, side) {
            (Axis::X, Side::Left) => "left",
            (Axis::X, Side::Right) => "right",
            (Axis::Y, Side::Left) => "bottom",
            (Axis::Y, Side::Right) => "top",
        };
        // One field of second or higher order on a line always has a condition, so its default is shown.
        let needs_one = self.order >= 2 && self.spec.has_one_field() && !self.spec.is_plane();
        let before = match self.field.end(axis, side) {
            EndSpec::Auto if needs_one => EndSpec::zero().conditions(),
            end => end.conditions(),
        };
        let mut conditions = before.clone();
        let can_go = before.len() > 1 || !needs_one;
        let mut names = [word.to_owned(), format!("second {word}")].into_iter();
        conditions.retain_mut(|condition| {
            names
                .next()
                .is_some_and(|name| !self.condition(ui, form, axis, &name, condition, can_go))
        });
        if conditions.len() < if self.order > 2 { 2 } else { 1 } {
            ui.horizontal(|ui| {
                form::label(
                    ui,
                    About(if conditions.is_empty() { word } else { "" }, ABOUT_AN_END),
                );
                let button = form::named(
                    ui.small_button("Add a condition"),
                    &format!("Add a condition: {}", self.name(word)),
                );
                if button.clicked() {
                    let order = usize::from(conditions.iter().any(|given| given.order == 0));
                    conditions.push(ConditionSpec {
                        order,
                        text: "0".into(),
                    });
                }
                if *self.field.end(axis, side) == EndSpec::Auto {
                    ui.weak("or 0 if it needs one");
                }
            });
        }
        form.errors(ui, &[self.setting(axis.setting_of(side))]);
        if conditions != before {
            *self.field.end_mut(axis, side) = if conditions.is_empty() {
                EndSpec::Auto
            } else {
                EndSpec::of(conditions)
            };
        }
    }
}

fn domain(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec) {
    let mut is_periodic = pde.ends == EndsSpec::Periodic;
    ui.horizontal(|ui| {
        form::label(ui, About("domain", "The two ends of the interval in x."));
        form.number(ui, About("domain from", "The left end."), &mut pde.domain.0);
        form.number(ui, About("domain to", "The right end."), &mut pde.domain.1);
        if ui
            .checkbox(&mut is_periodic, "periodic")
            .on_hover_text("Join the two ends.")
            .changed()
        {
            pde.ends = if is_periodic {
                EndsSpec::Periodic
            } else {
                EndsSpec::default()
            };
        }
    });
    form.errors(ui, &[Setting::Domain]);
}

/// The switch to two dimensions, and the domain along y.
fn second_dimension(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec) {
    let mut is_plane = pde.is_plane();
    ui.horizontal(|ui| {
        form::label(
            ui,
            About(
                "in y",
                "The two ends of the interval in y, which makes the domain a rectangle.",
            ),
        );
        if let Some((from, to)) = &mut pde.domain_y {
            form.number(ui, About("domain in y from", "The bottom side."), from);
            form.number(ui, About("domain in y to", "The top side."), to);
        }
        let switch = ui.checkbox(
            &mut is_plane,
            if pde.is_plane() {
                "2D"
            } else {
                "two dimensions"
            },
        );
        let meaning =
            "With square patches. The equation may then use y, u_y, u_xy, u_yy and laplace(u).";
        if form::named(switch, "two dimensions")
            .on_hover_text(meaning)
            .changed()
        {
            pde.set_domain_y(is_plane.then_some(pde.domain), false);
        }
    });
    form.errors(ui, &[Setting::DomainY]);
}

/// Says whether the field is to go.
fn heading(ui: &mut Ui, name: &str, can_go: bool) -> bool {
    let row = |ui: &mut Ui| {
        ui.label(theme::bold(format!("Field {name}")));
        can_go && form::icon(ui, "×", &format!("Remove field {name}"), true)
    };
    ui.horizontal(row).inner
}

/// All but the equations. A micro model written in Rust has no use for fluxes.
fn details(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec, order: usize, has_fluxes: bool) {
    domain(ui, form, pde);
    if has_fluxes {
        second_dimension(ui, form, pde);
    }
    let mut fields = pde.fields();
    let equations = pde.equations();
    let mut removed = None;
    let are_moved: Vec<bool> = (0..fields.len())
        .map(|i| {
            fields
                .get(i + 1)
                .is_some_and(|next| fields[i].moves_by(next))
        })
        .collect();
    for (number, field) in fields.iter_mut().enumerate() {
        if !pde.has_only_u() {
            let can_go = has_fluxes
                && equations.len() > 1
                && equations
                    .iter()
                    .any(|equation| equation.field.name == field.name);
            if heading(ui, &field.name, can_go) {
                removed = Some(field.name.clone());
            }
        }
        let mut rows = Rows {
            spec: pde,
            number,
            field,
            order,
        };
        if has_fluxes && !are_moved[number] {
            rows.flux(ui, form);
        }
        rows.start(ui, form);
        let is_bounded =
            |axis: &Axis| pde.ends != EndsSpec::Periodic && (*axis == Axis::X || pde.is_plane());
        for axis in Axis::BOTH.into_iter().filter(is_bounded) {
            for side in Side::BOTH {
                rows.end(ui, form, axis, side);
            }
        }
    }
    pde.set_fields(fields);
    let mut kept = pde.equations();
    if let Some(place) = kept
        .iter()
        .position(|equation| Some(&equation.field.name) == removed.as_ref())
    {
        kept.remove(place);
        pde.set_equations(kept);
    }
}

/// What is left to choose when a micro model written in Rust takes the place of the equation.
pub fn around_a_model(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec, order: usize) {
    theme::note(
        ui,
        Ink::Weak,
        "Your micro model runs in the patches. Only an exact solution can be its reference.",
    );
    details(ui, form, pde, order, false);
}

/// One row for each equation, whose left side can be edited.
fn equations(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec) {
    let mut equations = pde.equations();
    for (number, equation) in (1..).zip(&mut equations) {
        ui.horizontal_top(|ui| {
            let name = format!("left side of equation {number}");
            let about = About(&name, "The field's name, with _t or _tt.");
            if let Some(left) = form.field(
                ui,
                about,
                (equation.left_side().text(), ""),
                Some(LEFT_SIDE_WIDTH),
                LeftSide::read,
            ) {
                equation.set_left_side(left);
            }

            ui.label("=");
            let mut rhs = Some(equation.highest().rhs.clone());
            form.bare_formula(
                ui,
                About(
                    &format!("equation {number}"),
                    "An expression in any field, its derivatives, x, t and your parameters.",
                ),
                &mut rhs,
                "",
            );
            equation.highest_mut().rhs = rhs.unwrap_or_default();
        });
        form.errors(
            ui,
            &[pde.setting_of(Setting::Rhs, &equation.highest().name)],
        );
    }
    pde.set_equations(equations);
    form.errors(ui, &[Setting::Fields]);
}

/// The ways from one field to several.
fn more_fields(ui: &mut Ui, pde: &mut PdeSpec) {
    let mut equations = pde.equations();
    let has_room = pde.others.len() + 1 < limits::FIELDS;
    ui.horizontal(|ui| {
        if ui
            .add_enabled(has_room, egui::Button::new("Add a field").small())
            .clicked()
        {
            let mut names = ["u", "v", "w", "p", "q", "r", "s", "c", "z"].into_iter();
            let name = names
                .find(|name| equations.iter().all(|known| known.field.name != *name))
                .unwrap_or_default();
            equations.push(FieldEquation {
                field: FieldSpec::new(name, &format!("{} - {name}", pde.field)),
                velocity: None,
            });
        }
        if pde.has_only_u()
            && ui
                .small_button("Make it u_tt")
                .on_hover_text("An equation of second order in time, as for a wave.")
                .clicked()
        {
            equations[0].set_left_side(LeftSide {
                name: pde.field.clone(),
                is_of_second_order: true,
            });
        }
    });
    pde.set_equations(equations);
}

/// `order` is that of the highest derivative in space.
pub fn show(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec, order: usize, files: &mut Files) {
    let before = pde.equation_text();
    ui.vertical(|ui| {
        if pde.has_only_u() {
            let about = About(
                "u_t =",
                if pde.is_plane() {
"The micro model: an expression in u, u_x, u_y, u_xx, u_xy, u_yy, laplace(u), x, y, t and your parameters."
} else {
"The micro model: an expression in u, u_x up to u_xxxx, x, t and your parameters."
},
            );
            form.required(ui, about, &mut pde.rhs, Setting::Rhs);
        } else {
            equations(ui, form, pde);
        }
        // Without a flux, the rows above are the whole equation.
        if pde
            .fields()
            .iter()
            .any(|field| field.diffusivity.is_some() || field.flux.is_some())
        {
            theme::note(ui, Ink::Weak, pde.equation_text());
        }
    });
    let inside = [
        Setting::Diffusivity,
        Setting::Flux,
        Setting::Initial,
        Setting::Exact,
        Setting::Domain,
        Setting::DomainY,
        Setting::Left,
        Setting::Right,
        Setting::Bottom,
        Setting::Top,
    ];
    let holds_error = form.faulty().is_some_and(|setting| {
        inside.contains(if let Setting::OfField(own, _) = setting {
            own
        } else {
            setting
        })
    });
    folded(
        ui,
        "Flux, conditions and exact solution",
        holds_error,
        |ui| {
            details(ui, form, pde, order, true);
            more_fields(ui, pde);
        },
    );
    if pde.equation_text() != before && pde.leave_paper_micro_solver() {
        files.tell(
            "A typed model starts with edge order 2 and 16 micro intervals. See “Micro solver”.",
        );
    }
}
