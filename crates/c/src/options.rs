//! What a compiler's flags mean, as options for rucc.

use std::collections::BTreeSet;
use std::path::PathBuf;

use interflow_ir::Diagnostic;
use rucc_session::{OptLevel, Options, Pic, Session, Std, runtime};
use rucc_target::isa::{Choices, Isa};
use rucc_target::{TargetInfo, Triple};
use rucc_tuple::{Arch, TargetTuple};

/// What a compiler's command line would say about one file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Flags {
    /// `-iquote`.
    pub quote_include: Vec<PathBuf>,
    /// `-I`.
    pub include: Vec<PathBuf>,
    /// `-isystem`, then the folders of the system's headers, then `-idirafter`. Results do not show
    /// their code.
    pub system_include: Vec<PathBuf>,
    /// `-D` and `-U`, in their order.
    pub macros: Vec<Macro>,
    /// `-imacros` and `-include`.
    pub preinclude: Vec<Preinclude>,
    /// `-std`, for which [`is_standard`] holds. The default is `gnu17`, or `gnu23` for a file that needs it.
    pub standard: Option<String>,
    /// The machine, for which [`is_target`] holds. The default is the one that interflow runs on.
    pub target: Option<String>,
    /// The other flags, such as `-O2` and `-fshort-enums`, in their order.
    pub switches: Vec<String>,
    /// The program or library that the build compiles the file for, if it says.
    pub product: Option<String>,
    /// The folder of its object file.
    pub output_folder: Option<PathBuf>,
    /// Whether to go on without what is missing or broken.
    pub is_partial: bool,
}

/// A change to the macros that a file starts with.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Macro {
    /// `NAME` or `NAME=VALUE`.
    Define(String),
    /// A name.
    Undefine(String),
}

/// A file that is read before the first line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Preinclude {
    /// As `#include` would name it.
    pub name: String,
    /// Whether only its macros count.
    pub macros_only: bool,
}

/// The flags that change only the code that a compiler makes, or its messages: by their starts,
/// without a `no-`.
const HARMLESS: &str = "-g -w -W -pedantic -pipe -v -l -L -s -r -z -e -T -Q -H -P -C -M -no -X -B -pie -pg \
    -fdiagnostics -fcolor -fmessage -fansi-escape -fcaret -fshow -fmax-errors -ferror-limit -fvisibility \
    -fomit -fstrict-enums -ffunction-sections -fdata-sections -flto -ffat-lto -fuse- -fplt \
    -fasynchronous-unwind -funwind -fstack- -fcf-protection -fdebug -ffile-prefix -fmacro-prefix -finline \
    -funroll -ftree -fvectorize -fslp -falign -fmerge -fipa -foptimize -fprofile -ftest-coverage -fcoverage \
    -fsemantic-interposition -fcommon -fident -fdelete-null -fgcse -fschedule -freorder -fjump-tables -fpch \
    -fvar-tracking -ftrivial-auto -fzero- -fexcess-precision -ffp-contract -frounding-math -ftrapping-math \
    -frecord -fdollars -fsyntax-only -fpermissive -fexceptions -fasm -fconserve -fcrossjumping -frtti \
    -mtune -mfpmath -mred-zone -mcmodel -momit -mindirect -mfunction-return -mbranch-protection -mrelax \
    -mstackrealign -mpreferred-stack -mthumb-interwork -mlong-calls -munaligned -mlittle-endian -mcet \
    --param --coverage --specs";

/// What gcc defines for every 32-bit ARM.
const ARM_MACROS: &str = "__arm__ __ARMEL__ __ARM_EABI__ __APCS_32__ __VFP_FP__ __ARM_32BIT_STATE";

/// clang's qualifiers of pointers, which only serve its warnings.
const NULLABILITY: [&str; 4] = ["_Nullable", "_Nullable_result", "_Nonnull", "_Null_unspecified"];

/// The meaning of one file's flags.
pub(crate) struct Settings {
    options: Options,
    tuple: TargetTuple,
    /// `-fwrapv`.
    pub(crate) wraps: bool,
    pub(crate) strict_aliasing: bool,
    pub(crate) is_partial: bool,
    /// `-fpack-struct`.
    pub(crate) packing: Option<u32>,
    /// The flags that may change the meaning of the program, and are not followed.
    ignored: Vec<String>,
}

/// Whether `name` is a value of `-std`, such as `c99` or `gnu11`.
pub fn is_standard(name: &str) -> bool {
    Std::from_flag(name).is_some()
}

/// Whether `name` is a machine whose types are known, such as `aarch64-linux-gnu`.
pub fn is_target(name: &str) -> bool {
    tuple(name).is_some()
}

/// The machine in the name of a cross compiler: `arm-none-eabi` for `/opt/bin/arm-none-eabi-gcc-12`.
pub fn cross_target(compiler: &str) -> Option<&str> {
    let name = compiler.rsplit(['/', '\\']).next()?;
    let end = ["-gcc", "-clang", "-cc"].into_iter().find_map(|tool| name.find(tool))?;
    // Wrappers such as `musl-gcc` name no machine. One word names only these.
    Some(&name[..end])
        .filter(|machine| machine.contains('-') || ["avr", "msp430"].contains(machine))
}

/// gcc's names have a vendor and, on a machine with no system, an object format.
fn tuple(name: &str) -> Option<TargetTuple> {
    let (arch, rest) = name.split_once('-')?;
    let arch = match arch {
        _ if arch.starts_with("thumb") || arch.starts_with("armv") => "arm",
        _ if arch.starts_with("riscv32") => "riscv32",
        _ => arch,
    };
    let rest = rest.trim_start_matches("unknown-").trim_start_matches("pc-");
    let rest = match rest {
        "elf" | "none-elf" | "esp-elf" => "none",
        "w64-mingw32" => "windows-gnu",
        _ => rest,
    };
    let is_bare = rest.starts_with("none") || rest.starts_with("eabi");
    let spellings = [
        Some(name.to_string()),
        Some(format!("{arch}-{rest}")),
        is_bare.then(|| format!("{arch}-none")),
    ];
    spellings.into_iter().flatten().find_map(|name| name.parse().ok())
}

fn host() -> Triple {
    Triple::host()
        .unwrap_or_else(|| "x86_64-unknown-linux-gnu".parse().expect("rucc knows this target"))
}

impl Settings {
    pub(crate) fn new(flags: &Flags) -> Settings {
        let mut ignored = Vec::new();
        let mut tuple =
            flags.target.as_deref().map_or(Some(host().tuple()), tuple).unwrap_or_else(|| {
                ignored.extend(flags.target.iter().map(|target| format!("--target={target}")));
                host().tuple()
            });
        let width = flags.switches.iter().rfind(|flag| matches!(flag.as_str(), "-m32" | "-m64"));
        if let (Some(width), Arch::X86 | Arch::X86_64) = (width, tuple.arch()) {
            let arch = if width == "-m32" { Arch::X86 } else { Arch::X86_64 };
            tuple =
                TargetTuple::builder(arch, tuple.os()).env(tuple.env()).build().unwrap_or(tuple);
        }
        let options = Options::new(Triple::from_tuple(tuple).unwrap_or(host()));
        let mut settings = Settings {
            options,
            tuple,
            wraps: false,
            strict_aliasing: true,
            is_partial: flags.is_partial,
            packing: None,
            ignored,
        };
        let options = &mut settings.options;
        let standard = flags.standard.as_deref().map_or(Some((Std::C17, true)), Std::from_flag);
        (options.std, options.gnu_extensions) = standard.unwrap_or((Std::C17, true));
        settings.ignored.extend(
            flags.standard.iter().filter(|_| standard.is_none()).map(|s| format!("-std={s}")),
        );

        let mut macros = settings.machine(flags);
        macros.extend(NULLABILITY.map(|word| format!("{word}=")));
        let mut extensions = Choices::new();
        for flag in &flags.switches {
            if !settings.follow(flag, &mut macros, &mut extensions) {
                settings.ignored.push(flag.clone());
            }
        }
        let options = &mut settings.options;
        options.isa = extensions.over(options.isa);
        for change in macros.into_iter().map(Macro::Define).chain(flags.macros.iter().cloned()) {
            let name = |text: &str| text.split(['=', '(']).next().unwrap_or_default().to_string();
            // rucc takes all `-D` before all `-U`, so only the last word on each name is passed on.
            let (Macro::Define(text) | Macro::Undefine(text)) = &change;
            options.defines.retain(|earlier| name(earlier) != name(text));
            options.undefines.retain(|earlier| *earlier != name(text));
            match change {
                Macro::Define(text) => options.defines.push(text),
                Macro::Undefine(text) => options.undefines.push(text),
            }
        }
        // gcc reads all `-imacros` before any `-include`.
        for macros_only in [true, false] {
            for file in flags.preinclude.iter().filter(|file| file.macros_only == macros_only) {
                options
                    .preincludes
                    .push(rucc_session::Preinclude { name: file.name.clone(), macros_only });
            }
        }
        for folder in &flags.quote_include {
            options.search.push_quote(folder);
        }
        for folder in &flags.include {
            options.search.push_bracket(folder);
        }
        options.search.push_system(runtime::DIR);
        for folder in &flags.system_include {
            options.search.push_system(folder);
        }
        options.search.remove_duplicates();
        settings
    }

    /// The macros of the machines for which rucc knows only the types.
    fn machine(&mut self, flags: &Flags) -> Vec<String> {
        let mut macros = String::new();
        let last = |start| flags.switches.iter().rev().find_map(|flag| flag.strip_prefix(start));
        let name = flags.target.as_deref().unwrap_or_default();
        let is_linux = self.tuple.os() == rucc_tuple::Os::Linux;
        if is_linux && Triple::from_tuple(self.tuple).is_none() {
            macros += "__linux__ __linux __gnu_linux__ __unix__ __unix ";
        }
        match self.tuple.arch() {
            Arch::Arm => {
                self.options.short_enums = !is_linux;
                let (cpu, fpu) =
                    (last("-mcpu=").or(last("-march=")).unwrap_or(name), last("-mfpu="));
                let is_small =
                    cpu.contains("cortex-m") || cpu.contains("-m") || name.starts_with("thumb");
                let version = match cpu {
                    _ if cpu.contains("m0") || cpu.contains("v6") => 6,
                    _ if ["m23", "m33", "m55", "v8"].iter().any(|word| cpu.contains(word)) => 8,
                    _ => 7,
                };
                let profile = if is_small { 77 } else { 65 };
                macros +=
                    &format!("{ARM_MACROS} __ARM_ARCH={version} __ARM_ARCH_PROFILE={profile} ");
                if is_small || last("-mthumb") == Some("") {
                    macros += if version > 6 { "__thumb__ __thumb2__ " } else { "__thumb__ " };
                }
                let abi = last("-mfloat-abi=").unwrap_or(if name.ends_with("hf") {
                    "hard"
                } else {
                    "soft"
                });
                let precisions = if fpu.is_some_and(|fpu| fpu.contains("sp")) { 4 } else { 12 };
                macros += &match abi {
                    "soft" => "__SOFTFP__ __ARM_PCS".into(),
                    "hard" => format!("__ARM_FP={precisions} __ARM_PCS_VFP"),
                    _ => format!("__ARM_FP={precisions} __ARM_PCS"),
                };
            }
            Arch::PowerPc64 => macros += "__powerpc__ __powerpc64__ __PPC64__",
            Arch::S390x => macros += "__s390__ __s390x__",
            Arch::LoongArch64 => macros += "__loongarch__ __loongarch_lp64",
            _ => {}
        }
        macros.split_whitespace().map(String::from).collect()
    }

    /// Takes one flag into account, and tells whether its meaning is now covered.
    fn follow(&mut self, flag: &str, macros: &mut Vec<String>, extensions: &mut Choices) -> bool {
        let options = &mut self.options;
        let positive = flag.replacen("-fno-", "-f", 1).replacen("-mno-", "-m", 1);
        let (is_on, is_x86) =
            (positive == flag, matches!(self.tuple.arch(), Arch::X86 | Arch::X86_64));
        let (name, value) = positive.split_once('=').unwrap_or((&positive, ""));
        match name {
            "-O0" => options.opt_level = OptLevel::O0,
            "-Os" | "-Oz" => options.opt_level = OptLevel::Os,
            "-O" | "-O1" | "-Og" | "-O2" | "-O3" | "-O4" => options.opt_level = OptLevel::O2,
            "-Ofast" | "-ffast-math" => {
                if name == "-Ofast" {
                    options.opt_level = OptLevel::O2;
                }
                options.trapping_math = options.math.set_fast(is_on);
            }
            "-fmath-errno" => options.math.errno = is_on,
            "-ffinite-math-only" => options.math.finite_only = is_on,
            "-pthread" => macros.push("_REENTRANT".into()),
            "-fopenmp" if is_on => {
                // Its macro is there, but its threads are not modelled.
                macros.extend(["_OPENMP=201511".into(), "_REENTRANT".into()]);
                return false;
            }
            "-fsanitize" if is_on => {
                for tool in value.split(',').filter(|tool| ["address", "thread"].contains(tool)) {
                    macros.push(format!("__SANITIZE_{}__", tool.to_uppercase()));
                }
            }
            "-ffreestanding" => [options.hosted, options.builtins] = [!is_on; 2],
            "-fhosted" => [options.hosted, options.builtins] = [is_on; 2],
            "-fbuiltin" => options.builtins = is_on,
            "-fsigned-char" => options.char_signed = Some(is_on),
            "-funsigned-char" => options.char_signed = Some(!is_on),
            "-fshort-enums" => options.short_enums = is_on,
            "-fshort-wchar" => options.short_wchar = is_on,
            "-fpack-struct" => self.packing = is_on.then(|| value.parse().unwrap_or(1)),
            "-fstrict-aliasing" => self.strict_aliasing = is_on,
            "-fwrapv" => self.wraps = is_on,
            "-fstrict-overflow" => self.wraps = !is_on,
            "-fgnu89-inline" => options.gnu89_inline = is_on,
            "-fms-extensions" => options.ms_extensions = Some(is_on),
            "-fexceptions" => options.exceptions = is_on,
            "-fpic" | "-fPIC" | "-fpie" | "-fPIE" if !is_on => options.pic = Pic::Absolute,
            "-fpic" | "-fPIC" => options.pic = Pic::Library,
            "-fpie" | "-fPIE" => options.pic = Pic::Executable,
            "-m32" | "-m64" => return is_x86,
            "-march" if is_x86 => {
                let Some(isa) = Isa::level(value) else { return false };
                options.isa = isa;
            }
            "-mcpu" | "-march" | "-mfpu" | "-mfloat-abi" | "-mthumb" | "-marm"
                if self.tuple.arch() == Arch::Arm => {}
            _ if is_x86
                && flag.strip_prefix("-m").is_some_and(|rest| extensions.read(rest).is_ok()) => {}
            _ if name.starts_with("-fbuiltin-")
                || name.starts_with("-fsanitize")
                || !is_on && name == "-fopenmp" => {}
            _ => return HARMLESS.split_whitespace().any(|start| name.starts_with(start)),
        }
        true
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    pub(crate) fn session(&self) -> Session {
        let mut session = Session::new(self.options.clone());
        if Triple::from_tuple(self.tuple).is_none() {
            let mut target = TargetInfo::for_tuple(self.tuple);
            target.char_is_signed = self.options.char_signed.unwrap_or(target.char_is_signed);
            if self.options.short_wchar {
                (target.wchar_width, target.wchar_is_signed) = (16, false);
            }
            session.target = target;
        }
        session
    }
}

/// One warning for all the flags that may change the program's meaning and are not followed.
pub(crate) fn warn_of_flags<'a>(all: impl Iterator<Item = &'a Flags>) -> Option<Diagnostic> {
    let ignored: BTreeSet<String> = all.flat_map(|flags| Settings::new(flags).ignored).collect();
    let names: Vec<String> = ignored.iter().map(|flag| format!("`{flag}`")).collect();
    (!names.is_empty()).then(|| {
        Diagnostic::warning()
            .with_message(format!("the build's {} may change what the program means", names.join(", ")))
            .with_note("interflow does not follow that, so types, macros or behaviour may differ from the real build's")
    })
}
