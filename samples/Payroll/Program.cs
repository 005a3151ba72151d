using EncryptedFields;
using Microsoft.EntityFrameworkCore;
using Payroll;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddDbContext<PayrollContext>(options => options.UseSqlite(builder.Configuration.GetConnectionString("Payroll")));
builder.AddEncryptedFields<PayrollContext>();

var app = builder.Build();
app.UseFileServer();
app.MapHealthChecks("/health");

// A real app takes the tenant from the signed-in user. Keys decide what can be decrypted, not who may ask.
var employees = app.MapGroup("/tenants/{tenant:int}/employees");

employees.MapPost("/", async (int tenant, NewEmployee form, PayrollContext db) =>
{
    if (string.IsNullOrWhiteSpace(form.Name))
    {
        return Results.Problem("An employee needs a name.", statusCode: StatusCodes.Status400BadRequest);
    }

    var employee = new Employee
    {
        TenantId = tenant,
        Name = form.Name,
        Email = form.Email,
        Salary = form.Salary,
    };
    db.Add(employee);
    await db.SaveChangesAsync();
    return Results.Created($"/tenants/{tenant}/employees/{employee.Id}", employee);
});

employees.MapGet("/", (int tenant, PayrollContext db) => db.Of(tenant).OrderBy(employee => employee.Id).ToListAsync());

// The address comes in the body, because URLs end up in access logs.
employees.MapPost("/search", (int tenant, EmployeeSearch search, PayrollContext db) =>
    db.Of(tenant).Where(employee => employee.Email == search.Email).ToListAsync()
);

// The rows of wwwroot/index.html. Its search terms come in the body too.
employees.MapPost("/grid", async (int tenant, GridRequest request, PayrollContext db, CancellationToken aborted) =>
    request.IsValid
        ? Results.Ok(await StaffGrid.ReadAsync(db.Of(tenant), request, aborted))
        : Results.Problem(
            "Sort by id, name or salary, and ask for a page from 1 to 1,000,000.",
            statusCode: StatusCodes.Status400BadRequest
        )
);

employees.MapPost("/{id:int}/payslips", async (int tenant, int id, NewPayslip form, PayrollContext db) =>
{
    if (!await db.Of(tenant).AnyAsync(employee => employee.Id == id))
    {
        return Results.NotFound();
    }

    try
    {
        db.Add(
            new Payslip
            {
                TenantId = tenant,
                EmployeeId = id,
                Net = form.Net,
            }
        );
        await db.SaveChangesAsync();
        return Results.NoContent();
    }
    catch (EncryptionException error)
    {
        return Results.Problem(error.Message, statusCode: StatusCodes.Status409Conflict);
    }
});

// All that is kept about one person.
employees.MapGet("/{id:int}", async (int tenant, int id, PayrollContext db) =>
    await db.Of(tenant).Include(employee => employee.Payslips).SingleOrDefaultAsync(employee => employee.Id == id) is { } found
        ? Results.Ok(found)
        : Results.NotFound()
);

employees.MapPost("/{id:int}/erasure", async (int tenant, int id, PayrollContext db) =>
{
    // An erasure is for good, and would also bar an id that has yet to be given out.
    if (!await db.Of(tenant).AnyAsync(employee => employee.Id == id))
    {
        return Results.NotFound();
    }

    var person = KeyOwner.Of("person", id, within: KeyOwner.Of("tenant", tenant));
    var result = await db.Database.EraseAsync(person);
    return Results.Ok(
        new
        {
            result.Sweep.IsComplete,
            result.ReadableUntil,
            result.Notice,
        }
    );
});

// A real app uses migrations.
using (var scope = app.Services.CreateScope())
{
    Directory.CreateDirectory("data");
    scope.ServiceProvider.GetRequiredService<PayrollContext>().Database.EnsureCreated();
}

return await app.RunWithEncryptionCommandsAsync(args);
