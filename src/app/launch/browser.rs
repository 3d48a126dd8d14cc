//! Opening the window in a page, or saying why it cannot open.

use egui::Context;
use wasm_bindgen::JsCast;

use crate::app::action::Action;
use crate::app::state::Level;
use crate::app::storage::Preferences;
use crate::app::window::App;
use crate::platform::dropped::{self, Dropped};
use crate::platform::page::{self, Delivery};
use crate::platform::task;
use crate::render::device_setup;

/// Starts the window in the page's canvas, and returns to the page.
pub fn open_page() {
    // A panic cannot be caught here, so it is the end of the program.
    std::panic::set_hook(Box::new(|panic| page::fail("crash", &panic.to_string())));
    wasm_bindgen_futures::spawn_local(run());
}

async fn run() {
    let options = eframe::WebOptions {
        wgpu_options: eframe::egui_wgpu::WgpuConfiguration {
            wgpu_setup: device_setup(),
            ..Default::default()
        },
        ..Default::default()
    };
    let create: eframe::AppCreator = Box::new(|context| {
        let path = Preferences::default_path();
        let preferences = path.as_deref().map(Preferences::load).unwrap_or_default();
        let app = App::opening(context, preferences, path, |state| {
            state.open_link(&page::address());
        });
        let ctx = context.egui_ctx.clone();
        Ok(Box::new(InPage {
            app,
            ctx,
            cases_opened: 0,
            awaits_link: true,
            dropped: None,
        }))
    });
    let runner = eframe::WebRunner::new();
    if let Err(error) = runner.start(page::canvas(), options, create).await {
        return page::fail("graphics", &error.as_string().unwrap_or_default());
    }
    loop {
        let delivery: Delivery = page::next_delivery().await.unchecked_into();
        if let Some(mut window) = runner.app_mut::<InPage>() {
            window.take(&delivery);
        }
    }
}

struct InPage {
    app: App,
    ctx: Context,
    /// As it was when the last opening ended.
    cases_opened: u64,
    /// Whether what is being opened comes from the address bar.
    awaits_link: bool,
    dropped: Option<Dropped>,
}

impl InPage {
    /// Once an opening has ended, keeps its files and shows its address, or else forgets it.
    fn finish_opening(&mut self) {
        let state = &self.app.state;
        if state.is_opening() {
            return;
        }
        let has_opened =
            std::mem::replace(&mut self.cases_opened, state.cases_opened) != state.cases_opened;
        match self.dropped.take() {
            Some(dropped) if has_opened => dropped.accept(),
            Some(dropped) => dropped.refuse(),
            None => {}
        }
        if !std::mem::take(&mut self.awaits_link) && has_opened {
            page::show_address(&state.address("").and_then(Result::ok).unwrap_or_default());
        }
    }

    fn take(&mut self, delivery: &Delivery) {
        self.ctx.request_repaint();
        let state = &mut self.app.state;
        let action = match (delivery.notice(), delivery.error(), delivery.link()) {
            (Some(notice), ..) => return state.notices.add(Level::Info, notice),
            (_, Some(error), _) => Err(error),
            (.., Some(link)) => {
                if let Some(overtaken) = self.dropped.take() {
                    overtaken.refuse();
                }
                Ok(Action::OpenLink(link))
            }
            (None, None, None) => dropped::store(delivery, &mut self.dropped)
                .map(|dropped| Action::Open(self.dropped.insert(dropped).path.clone())),
        };
        match action {
            Ok(action) => {
                self.awaits_link = matches!(action, Action::OpenLink(_));
                state.act(&self.ctx, action);
            }
            Err(error) => state.notices.add(Level::Error, error),
        }
    }

    fn status(&self) -> Option<String> {
        let session = self.app.state.session.as_ref()?;
        let frame = session.shown(session.focused())?;
        let (title, step, time) = (session.title(), frame.step, frame.time as f32);
        let mut status = format!("{title}, step {step}, t = {time}.");
        for notice in &self.app.state.notices.list {
            status = status + " " + &notice.text;
        }
        Some(status)
    }
}

impl eframe::App for InPage {
    fn logic(&mut self, ctx: &Context, frame: &mut eframe::Frame) {
        self.app.logic(ctx, frame);
        self.finish_opening();
        if let Some(cause) = self.app.lost_device.get() {
            page::fail("graphics", cause);
        }
        task::after_repaint();
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        self.app.ui(ui, frame);
        page::describe(&self.app.title, &self.status().unwrap_or_default());
    }

    fn as_any_mut(&mut self) -> Option<&mut dyn std::any::Any> {
        Some(self)
    }
}
